//! Every vector path of this CPU against the general solver and against the portable path.

use specfloor_core::baseline;
use specfloor_core::batch::{Batch, Rows, Values, ValuesMut};
use specfloor_core::linalg::Whittaker;
use specfloor_core::settings::{Setting, Settings};
use specfloor_core::simd::Path;

const CHANNELS: usize = 333;

fn spectra(count: usize) -> Vec<f64> {
    let value = |k: usize| {
        let (row, x) = ((k / CHANNELS) as f64, (k % CHANNELS) as f64);
        let peak = 50.0 / (1.0 + (x - 40.0 - 9.0 * row).powi(2) / 30.0);
        10.0 * (x / 90.0 + row).sin() + peak + (k as f64).powf(1.5).sin()
    };
    (0..count * CHANNELS).map(value).collect()
}

fn baselines(method: &str, order: i64, spectra: &[f64]) -> Vec<f64> {
    let mut settings = vec![
        ("lam", Setting::Number(1e4)),
        ("diff_order", Setting::Whole(order)),
    ];
    if method != "eilers" {
        settings.extend([
            ("max_iter", Setting::Whole(20)),
            ("tol", Setting::Number(1e-3)),
        ]);
    }
    settings.extend_from_slice(match method {
        "asls" => &[("p", Setting::Number(0.02))],
        "psalsa" => &[("p", Setting::Number(0.02)), ("k", Setting::None)],
        "airpls" => &[("normalize_weights", Setting::Flag(false))],
        _ => &[],
    });
    let settings: Settings = settings.into_iter().collect();
    let (count, mut result) = (spectra.len() / CHANNELS, vec![0.0; spectra.len()]);
    let rows = Rows {
        channels: CHANNELS,
        spectra: Some(Values::F64(spectra)),
        baseline: Some(ValuesMut::F64(&mut result)),
        corrected: None,
        exclude: None,
        weights: None,
        n_iter: &mut vec![0; count],
        status: &mut vec![0; count],
        details: Vec::new(),
    };
    let interrupted = &mut || false;
    baseline::run(
        method,
        &settings,
        Batch {
            rows,
            threads: 1,
            interrupted,
        },
    )
    .unwrap();
    result
}

fn assert_close(actual: &[f64], expected: &[f64], what: &str) {
    assert!(
        actual
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-9),
        "{what}"
    );
}

/// One test, because the choice of path holds for the whole process.
#[test]
fn all_paths_agree() {
    let many = spectra(19);
    let one = &many[..CHANNELS];
    for order in [1u8, 2] {
        let mut smooth = vec![0.0; CHANNELS];
        assert!(Whittaker::new(order.into()).solve(one, &[1e-4; CHANNELS], &mut smooth));
        for method in ["eilers", "asls", "airpls", "arpls", "iarpls", "psalsa"] {
            Path::choose("portable").unwrap();
            let expected = baselines(method, order.into(), &many);
            if method == "eilers" {
                assert_close(&expected, &smooth, "the general solver");
            }
            for path in Path::available() {
                Path::choose(path.name()).unwrap();
                let what = format!("{method} of order {order} on {}", path.name());
                let batch = baselines(method, order.into(), &many);
                assert_close(&batch, &expected, &what);
                assert_eq!(
                    baselines(method, order.into(), one),
                    batch[..CHANNELS],
                    "{what}"
                );
            }
        }
    }
}
