//! One Whittaker solve with fixed weights (Eilers, 2003).

use crate::Result;
use crate::batch::Batch;
use crate::penalized::{self, Curve, Figures, Fixed, Plan, Progress, Rule};
use crate::settings::Settings;

#[derive(Clone)]
struct Eilers;

impl Rule for Eilers {
    fn plan(&mut self, _: &mut Progress, _: Figures) -> Plan {
        Plan::STOP
    }
}

pub fn fit(curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    penalized::fit::<Fixed>(&Eilers, curve, settings, batch)
}
