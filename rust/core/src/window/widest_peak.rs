//! The default window of the methods that have one in pybaselines.
//!
//! It is the first half width from which three steps in a row change the opening (a running
//! minimum, then a running maximum) by less than 1e-6 of its norm (Perez-Pueyo and others, 2010).
//!
//! Steps of one channel need no opening. Cut the spectrum into horizontal slabs: an opening removes just the
//! slabs that are narrower than its window, so one pass over the slabs tells what every step does.

use super::{Slider, max};
use crate::Result;
use crate::gaps::bridge;
use crate::memory::{self, Grow};
use crate::settings::Settings;
use crate::summary::{Extent, relative_change};

/// The half widths that are tried, and how quiet the opening must become.
#[derive(Debug, Clone, Copy)]
pub struct WindowSearch {
    least: usize,
    /// All tried are below this; by default, half of the spectrum.
    limit: Option<usize>,
    increment: usize,
    quiet_steps: usize,
    tolerance: f64,
}

impl Default for WindowSearch {
    fn default() -> Self {
        Self {
            least: 1,
            limit: None,
            increment: 1,
            quiet_steps: 3,
            tolerance: 1e-6,
        }
    }
}

impl WindowSearch {
    /// Read the settings that Python makes of `window_kwargs`.
    pub fn read(settings: &Settings) -> Result<Self> {
        Ok(Self {
            least: settings.count("min_half_window")?,
            limit: settings.optional("max_half_window", Settings::count)?,
            increment: settings.count("increment")?.max(1),
            quiet_steps: settings.count("max_hits")?,
            tolerance: settings.number("window_tol")?,
        })
    }

    /// `is_quiet` tells whether the step up to a half width leaves the opening as it was.
    fn run(&self, limit: usize, mut is_quiet: impl FnMut(usize) -> bool) -> usize {
        let (mut quiet, mut last) = (0, 1);
        for half in (self.least + self.increment..limit).step_by(self.increment) {
            quiet = if is_quiet(half) { quiet + 1 } else { 0 };
            if quiet == self.quiet_steps {
                return (half - quiet * self.increment).max(1);
            }
            last = half;
        }
        last
    }
}

#[derive(Clone, Default)]
pub struct WidestPeak {
    /// For each half width, the squared norm of what it removes and the one before it left.
    changes: Vec<f64>,
    /// For each half width, the squared norm of the opening before it.
    norms: Vec<f64>,
    /// The slabs that are still open to the right: the first channel and the top of each.
    open: Vec<(usize, f64)>,
}

impl WidestPeak {
    /// [`Self::search`] with the defaults.
    pub fn half_window(&mut self, values: &[f64]) -> usize {
        self.search(values, &WindowSearch::default())
    }

    /// Unlike the filters, it takes gaps.
    pub fn search(&mut self, values: &[f64], search: &WindowSearch) -> usize {
        let limit = search.limit.unwrap_or((values.len() - 1) / 2);
        let mut bridged = memory::copy(values);
        bridge(&mut bridged);
        if search.increment == 1 {
            self.measure(&bridged, limit);
            let most = search.tolerance * search.tolerance;
            let is_quiet = |half: usize| self.changes[half] <= most * self.norms[half];
            return search.run(limit, |half| most > 0.0 && is_quiet(half));
        }
        // A wider opening of an opening is that of the spectrum.
        let (mut slider, mut before) = (Slider::default(), Vec::new());
        slider.open(&mut bridged, search.least);
        search.run(limit, |half| {
            before.copy_from(&bridged);
            slider.open(&mut bridged, half);
            relative_change(&before, &bridged) < search.tolerance
        })
    }

    fn measure(&mut self, values: &[f64], limit: usize) {
        let Self {
            changes,
            norms,
            open,
        } = self;
        let (n, scale) = (values.len(), Extent::of(values).scale());
        let at = |i: usize| values.get(i).map_or(f64::NEG_INFINITY, |y| y * scale);
        // A slab over start..end rests on the higher of its two neighbours.
        let floor = |start: usize, end: usize| max(at(start.wrapping_sub(1)), at(end));
        for sums in [&mut *changes, &mut *norms] {
            sums.clear();
            sums.resize_to(limit + 1, 0.0);
        }
        for end in 0..=n {
            let (level, mut first) = (at(end), end);
            while let Some((start, top)) = open.pop_if(|(_, top)| *top >= level) {
                first = start;
                let width = end - start;
                if width == n {
                    norms[limit] += n as f64 * top * top;
                    continue;
                }
                // At an end, half of the window hangs outside.
                let inside = start > 0 && end < n;
                let half = if inside { width.div_ceil(2) } else { width }.min(limit);
                let bottom = floor(start, end);
                let area = width as f64 * (top - bottom);
                norms[half] += area * (top + bottom);
                changes[half] += area * (top - bottom);
                if inside && width % 2 == 1 {
                    // If the slab below is one channel wider, the same step removes both.
                    let leftward = usize::from(at(start - 1) > level);
                    let (start, end) = (start - leftward, end + 1 - leftward);
                    if start > 0 && end < n {
                        changes[half] += 2.0 * area * max(bottom - floor(start, end), 0.0);
                    }
                }
            }
            if end < n {
                open.append_one((first, level));
            }
        }
        for half in (0..limit).rev() {
            norms[half] += norms[half + 1];
        }
    }
}
