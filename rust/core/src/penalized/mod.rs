//! Reweighted Whittaker fits, many spectra at a time.
//!
//! A method is a [`Rule`]. `engine` runs the iterations and refills lanes, `sheet` lays the spectra
//! out across the lanes, `sweeps` holds the loops over channels, and `fronts` their mathematics.

mod engine;
mod fronts;
mod rule;
mod sheet;
mod sweeps;

pub use rule::{Negatives, Plan, Rule, held, tally_negatives};

use pulp::Scalar;

use crate::batch::Batch;
use crate::linalg::{Whittaker, probe};
use crate::settings::Settings;
use crate::simd::{Lanes, Path, Vector};
use crate::{Error, Result};
use engine::Engine;
use fronts::{First, Second};
use sweeps::{Kernel, Sweeps};

/// Above this length spectra go one at a time, so that a thread needs under 15 MB or so.
const LONGEST_IN_LANES: usize = 65_536;

/// What all spectra of a call have in common.
#[derive(Debug, Clone, Copy)]
struct Problem {
    channels: usize,
    order: usize,
    /// `1 / lam`. Weights are stored times this, so that the penalty's own factor is 1.
    unit: f64,
    /// The channels from one checkpoint to the next.
    stride: usize,
    /// The largest weight with which the sweeps stay exact over a stride.
    heaviest: f64,
    /// False where even the first weights, or the order, need the general solver.
    in_lanes: bool,
    max_solves: usize,
    tol: f64,
}

impl Problem {
    fn new<R: Rule>(settings: &Settings, batch: &Batch) -> Result<Self> {
        let order = settings.count("diff_order")?.max(1);
        let given = batch.rows.weights.unwrap_or(&[1.0]);
        let least = if R::ITERATES { 1.0 } else { f64::MIN_POSITIVE };
        let largest = given.iter().fold(least, |most, w| w.max(most));
        // Beyond these limits the solution no longer changes, but products of weights overflow.
        let ratio = (largest / settings.number("lam")?).clamp(1e-60, 1e60);
        let unit = ratio / largest;
        // Between checkpoints, rounding errors grow by about e over each `length` channels.
        let power = 2.0 * order as f64;
        let slack = if order == 2 { 2f64.sqrt() } else { 1.0 };
        let length = slack * ratio.powf(-1.0 / power);
        #[allow(clippy::cast_possible_truncation, clippy::cast_sign_loss)]
        let stride = ((2.5 * length) as usize).clamp(1, 64);
        let heaviest = (6.0 * slack / stride as f64).powf(power) / unit;
        Ok(Self {
            channels: batch.channels(),
            order,
            unit,
            stride,
            heaviest,
            in_lanes: order <= 2 && largest <= heaviest,
            max_solves: if R::ITERATES {
                settings.count("max_iter")? + 1
            } else {
                1
            },
            tol: if R::ITERATES {
                settings.number("tol")?
            } else {
                0.0
            },
        })
    }

    /// Refuse a hopeless order now, before an in-place call has replaced spectra by NaN.
    fn check_conditioning(&self) -> Result<()> {
        let (n, order) = (self.channels, self.order);
        if order <= 3
            || n < order
            || Whittaker::new(order).solve(&probe(n), &vec![self.unit; n], &mut vec![0.0; n])
        {
            return Ok(());
        }
        Err(Error::Singular(format!(
            "diff_order={order} with this lam on {n} channels is too ill-conditioned to trust. \
             Lower lam or diff_order; orders 1 to 3 work at any lam."
        )))
    }
}

/// Fit every spectrum of `batch` by `rule`, with the settings `lam`, `diff_order`, and for a rule
/// that iterates `max_iter` and `tol`.
pub fn fit<R: Rule>(rule: &R, settings: &Settings, batch: Batch) -> Result<()> {
    let problem = Problem::new::<R>(settings, &batch)?;
    problem.check_conditioning()?;
    let path = Path::current();
    let alone = batch.rows.len() == 1 || problem.channels > LONGEST_IN_LANES || !problem.in_lanes;
    let kernel = kernel_for::<R>(path, alone, problem.order);
    batch.spread(kernel.width() / 2, |worker| {
        Engine::new(rule, &*kernel, problem, path).run(worker);
    })
}

/// A spectrum takes two lanes, so one that is `alone` gets the narrowest vector that has two.
fn kernel_for<R: Rule>(path: Path, alone: bool, order: usize) -> Box<dyn Kernel> {
    fn choose<R: Rule>(
        one: impl Vector + Sync + 'static,
        many: impl Vector + Sync + 'static,
        alone: bool,
        order: usize,
    ) -> Box<dyn Kernel> {
        match (alone, order) {
            (true, 1) => Box::new(Sweeps::<R, First, _, _>::new(one, many)),
            (true, _) => Box::new(Sweeps::<R, Second, _, _>::new(one, many)),
            (false, 1) => Box::new(Sweeps::<R, First, _, _>::new(many, many)),
            (false, _) => Box::new(Sweeps::<R, Second, _, _>::new(many, many)),
        }
    }
    match path {
        #[cfg(target_arch = "x86_64")]
        Path::Avx512(simd) => {
            let one = Lanes::<_, 1>::zero(pulp::x86::V3_128b(*simd));
            choose::<R>(one, Lanes::<_, 2>::zero(simd), alone, order)
        }
        #[cfg(target_arch = "x86_64")]
        Path::Avx2(simd) => {
            let one = Lanes::<_, 1>::zero(pulp::x86::V3_128b(simd));
            choose::<R>(one, Lanes::<_, 2>::zero(simd), alone, order)
        }
        #[cfg(target_arch = "aarch64")]
        Path::Neon(simd) => choose::<R>(
            Lanes::<_, 1>::zero(simd),
            Lanes::<_, 2>::zero(simd),
            alone,
            order,
        ),
        Path::Portable => {
            let pair = Lanes::<_, 2>::zero(Scalar::new());
            choose::<R>(pair, pair, alone, order)
        }
    }
}
