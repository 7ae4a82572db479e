//! Roots and maxima of functions of one variable.

const MAX_STEPS: usize = 400;
const ROOT_TOLERANCE: f64 = 1e-13;

/// An argument and the function's value there.
pub type Point = (f64, f64);

/// A root between two points of opposite sign.
///
/// Regula falsi with the Anderson-Bjorck scaling. It bisects when a value is infinite or the
/// bracket has stopped shrinking.
pub fn root(f: impl Fn(f64) -> f64, from: Point, to: Point) -> f64 {
    let ((mut old, mut f_old), (mut new, mut f_new)) = (from, to);
    if f_old == 0.0 {
        return old;
    }
    let mut checked_width = f64::INFINITY;
    for step in 1..=MAX_STEPS {
        let width = (new - old).abs();
        let tolerance = ROOT_TOLERANCE * new.abs().max(1e-3);
        if f_new == 0.0 || width <= tolerance {
            break;
        }
        let mut share = f_new / (f_new - f_old);
        let stalled = step % 6 == 0 && width > 0.5 * checked_width;
        if step % 6 == 0 {
            checked_width = width;
        }
        if stalled || !(share > 0.0 && share < 1.0) {
            share = 0.5;
        }
        // A step of at least half the tolerance closes the bracket once the root is reached.
        let next = new + (old - new) * share.max(0.5 * tolerance / width);
        let f_next = f(next);
        if (f_next > 0.0) == (f_new > 0.0) {
            let scale = 1.0 - f_next / f_new;
            f_old *= if scale > 0.0 { scale } else { 0.5 };
        } else {
            (old, f_old) = (new, f_new);
        }
        (new, f_new) = (next, f_next);
    }
    new
}

/// The first change of sign met on the way from `from` to `end`, in steps that double.
pub fn root_towards(f: impl Fn(f64) -> f64, from: Point, end: f64, first_step: f64) -> Option<f64> {
    let mut last = from;
    let mut step = first_step.max(1e-12);
    while last.0 != end && last.0.is_finite() {
        let x = if end > last.0 { end.min(last.0 + step) } else { end.max(last.0 - step) };
        let next = (x, f(x));
        if (next.1 > 0.0) != (last.1 > 0.0) {
            return Some(root(f, last, next));
        }
        last = next;
        step *= 2.0;
    }
    None
}

/// The largest value of a continuous function with few bends on `[lower, upper]`.
///
/// A handful of points bracket the highest peak, and golden-section search climbs it.
pub fn maximum(f: impl Fn(f64) -> f64, lower: f64, upper: f64) -> f64 {
    const BRACKETS: u32 = 8;
    const GOLDEN_STEPS: usize = 24;
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    let spacing = (upper - lower) / f64::from(BRACKETS);
    let (peak, height) =
        (0..=BRACKETS).map(|i| upper.min(lower + spacing * f64::from(i))).map(|x| (x, f(x))).fold(
            (lower, f64::NEG_INFINITY),
            |best, point| {
                if point.1 > best.1 {
                    point
                } else {
                    best
                }
            },
        );
    let (mut near, mut far) = (lower.max(peak - spacing), upper.min(peak + spacing));
    let mut best = near + GOLDEN * (far - near);
    let mut f_best = f(best);
    for _ in 0..GOLDEN_STEPS {
        let trial = far + GOLDEN * (near - far);
        let f_trial = f(trial);
        if f_trial > f_best {
            (far, best, f_best) = (best, trial, f_trial);
        } else {
            (near, far) = (far, trial);
        }
    }
    height.max(f_best)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_root_of_a_steep_function_that_overflows() {
        let f = |x: f64| x.exp() - 3.0;
        let found = root(f, (-5.0, f(-5.0)), (2000.0, f(2000.0)));
        assert!((found - 3.0_f64.ln()).abs() < 1e-12);
    }

    #[test]
    fn searches_outwards_until_the_end() {
        let f = |x: f64| x * x - 50.0;
        let found = root_towards(f, (0.0, -50.0), f64::NEG_INFINITY, 0.1).unwrap();
        assert!((found + 50.0_f64.sqrt()).abs() < 1e-11);
        assert_eq!(root_towards(f, (0.0, -50.0), 7.0, 0.1), None);
    }

    #[test]
    fn climbs_the_higher_of_two_peaks() {
        let f = |x: f64| (1.0 - (x - 0.9).powi(2)).max(2.0 - (x - 3.1).powi(2));
        assert!((maximum(f, 0.0, 4.0) - 2.0).abs() < 1e-9);
    }
}
