//! How channels or samples compare over many rows: their loading, and their places on a plane.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::normalise::median_offsets;
use crate::numeric::eigen::leading_axes;
use crate::numeric::median;
use crate::{Context, Result};

fn count(values: ArrayView1<f64>) -> usize {
    values.iter().filter(|x| !x.is_nan()).count()
}

/// Each column's level, over that of the median column. Zero if it has no values.
pub fn loading(context: &Context, logs: ArrayView2<f64>) -> Result<Vec<f64>> {
    let offsets = median_offsets(context, logs, &vec![0; logs.nrows()])?;
    let level = |j: usize| (count(logs.column(j)) > 0).then(|| offsets.values[[0, j]]);
    let typical = median(&mut (0..logs.ncols()).filter_map(level).collect::<Vec<_>>());
    Ok((0..logs.ncols()).map(|j| level(j).map_or(0.0, |x| (x - typical).exp())).collect())
}

/// A row for each column, on the first two principal axes. Over all axes, columns lie as far apart
/// as the standard deviation of their log ratios. NaN for one with under half the values of the
/// fullest.
pub fn places(context: &Context, logs: ArrayView2<f64>) -> Result<Array2<f64>> {
    let counts: Array1<usize> = logs.map_axis(Axis(0), count);
    let most = counts.iter().copied().max().unwrap_or(0);
    let seen: Vec<usize> = (0..counts.len()).filter(|&j| 2 * counts[j] > most).collect();
    let mut places = Array2::from_elem((counts.len(), 2), f64::NAN);
    if seen.len() < 3 {
        return Ok(places);
    }
    let mut left = logs.select(Axis(1), &seen);
    // With gaps, the means of the rows hold some of the columns' levels until those have gone.
    for axis in [1, 0, 1, 0, 1, 0] {
        for mut lane in left.lanes_mut(Axis(axis)) {
            let sum: f64 = lane.iter().filter(|x| !x.is_nan()).sum();
            lane -= sum / count(lane.view()) as f64;
        }
    }
    for (mut column, &j) in left.columns_mut().into_iter().zip(&seen) {
        column.mapv_inplace(|x| if x.is_nan() { 0.0 } else { x / (counts[j] as f64).sqrt() });
    }
    let axes = leading_axes(context, left.view())?;
    for (&j, place) in seen.iter().zip(axes.rows()) {
        (places[[j, 0]], places[[j, 1]]) = (place[0], place[1]);
    }
    Ok(places)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_columns_with_gaps_part_by_their_kind() {
        let noise = |i: usize| crate::numeric::scramble(i as u64) as f64 / u64::MAX as f64;
        let logs = Array2::from_shape_fn((200, 40), |(i, j)| match noise(7 * (40 * i + j)) < 0.2 {
            true => f64::NAN,
            false => (i + j) as f64 + ((i % 2) * (j % 2)) as f64 + noise(40 * i + j),
        });
        let places = places(&Context::default(), logs.view()).unwrap();
        assert!((1..40).all(|j| places[[j, 0]] * places[[j - 1, 0]] < 0.0));
    }

    #[test]
    fn three_columns_keep_their_distances() {
        // The ratios to the first column have standard deviations of 3 and 4, and are unrelated.
        let logs = ndarray::array![[0., 3., 4.], [0., -3., 4.], [0., 3., -4.], [0., -3., -4.]];
        let places = places(&Context::default(), logs.view()).unwrap();
        let apart = &places.row(1) - &places.row(2);
        assert!((apart.dot(&apart).sqrt() - 5.0).abs() < 1e-9);
    }
}
