//! Reweighted penalized fits, many spectra at a time.
//!
//! A method is a [`Rule`] with its [`Weights`], run on a [`Curve`]. `engine` runs the iterations
//! and refills lanes, `sheet` lays the spectra out across the lanes, `solver` turns weights into
//! baselines, and `sweeps` baselines into weights. A [`Smoother`] makes single solves.

mod engine;
mod problem;
mod rule;
mod sheet;
mod smoother;
mod solver;
mod sweeps;

pub use crate::spline::SplineBasis;
pub use problem::Form;
pub use rule::{End, Figures, Negatives, Plan, Progress, Rule, Start, coefficients};
pub use smoother::Smoother;
pub use sweeps::{Fixed, Fusion, Habits, Point, Weights, held};

use crate::Result;
use crate::batch::Batch;
use crate::settings::Settings;
use engine::{Engine, Outputs, Recipe};
use problem::Problem;

/// What a baseline is made of.
#[derive(Debug, Clone, Copy)]
pub enum Curve {
    /// A value for each channel.
    Whittaker,
    /// B-splines, with the settings `x_axis`, `num_knots` and `spline_degree`.
    Spline,
}

/// Fit every spectrum of `batch` by `rule` and the weights `R`, with the settings `lam`,
/// `diff_order`, and for a rule that iterates `max_iter` and `tol`. The details are `weights`,
/// `tol_history` and, for an adaptive form, `alpha`.
pub fn fit<R: Weights>(
    rule: &(impl Rule + Clone + Sync),
    curve: Curve,
    settings: &Settings,
    batch: Batch,
) -> Result<()> {
    let recipe = Recipe {
        rule,
        parts: solver::parts::<R>,
        habits: R::HABITS,
        form: rule.form(),
    };
    run(&recipe, curve, settings, batch)
}

fn run(recipe: &Recipe, curve: Curve, settings: &Settings, batch: Batch) -> Result<()> {
    let basis = match curve {
        Curve::Whittaker => None,
        Curve::Spline => Some(SplineBasis::new(
            settings.array("x_axis")?,
            settings.count("num_knots")?,
            settings.count("spline_degree")?,
        )?),
    };
    let iterates = recipe.habits.iterates;
    let given = batch.rows.weights.unwrap_or(&[1.0]);
    let least = if iterates { 1.0 } else { f64::MIN_POSITIVE };
    let problem = Problem::new(
        batch.channels(),
        basis.as_ref(),
        settings.count("diff_order")?,
        settings.number("lam")?,
        given.iter().fold(least, |most, w| w.max(most)),
        recipe.form,
    );
    problem.check()?;
    let progress = if iterates {
        Progress::new(
            settings.count("max_iter")?,
            settings.number("tol")?,
            problem.unit,
        )
    } else {
        Progress::new(0, 0.0, problem.unit)
    };
    let outputs = Outputs {
        weights: batch.detail("weights"),
        history: batch.detail("tol_history"),
        stiffness: batch.detail("alpha"),
    };
    let layout = problem.layout(batch.rows.len());
    batch.spread(layout.slots(), &|worker| {
        Engine::new(recipe, &problem, layout, &progress, outputs).run(worker);
    })
}
