//! Each group's corrected value in each channel, and the curves that those make.

use ndarray::{Array2, CowArray, Ix2};

use super::layout::{Layout, Series};
use super::logistic::{Curve, Point, LEAST_POSITIONS};
use crate::error::require;
use crate::experiment::Summary;
use crate::Result;

/// The matrices have a row for each group, and a column for each channel of the layout.
pub struct Points<'a> {
    /// NaN if it was not measured.
    pub logs: CowArray<'a, f64, Ix2>,
    /// For a value that is missing beside measured ones, the detection limit. Otherwise NaN.
    pub limits: CowArray<'a, f64, Ix2>,
    /// Of either.
    pub variances: CowArray<'a, f64, Ix2>,
    /// The spectra behind a value.
    pub depths: CowArray<'a, f64, Ix2>,
    /// For each channel, the chance that a value is lost however large it is.
    pub lost: Vec<f64>,
}

impl Points<'_> {
    /// With their technical variances.
    pub(super) fn of(summaries: &[Summary], layout: &Layout, groups: usize) -> Result<Self> {
        summaries.iter().try_for_each(Summary::check)?;
        let is_known =
            |plex: usize, column| summaries.get(plex).is_some_and(|x| column < x.channels());
        require(
            layout.channels.iter().all(|x| is_known(x.plex, x.column))
                && summaries.iter().all(|x| x.groups.iter().all(|&group| group < groups)),
            "The sample sheet does not match the table.",
        )?;
        let blank = || Array2::from_elem((groups, layout.channels.len()), f64::NAN);
        let [mut logs, mut limits, mut variances, mut depths] = [0; 4].map(|_| blank());
        let mut lost = Vec::new();
        for (j, channel) in layout.channels.iter().enumerate() {
            let (summary, column) = (&summaries[channel.plex], channel.column);
            let has_values = summary.logs.column(column).iter().any(|x| !x.is_nan());
            let detection = summary.detection.get(column).filter(|_| has_values);
            let correct = summary.correction();
            lost.push(detection.map_or(0.0, |x| x.lost));
            for (row, &group) in summary.groups.iter().enumerate() {
                let (target, log, noise) = match (summary.logs[[row, column]], detection) {
                    (log, Some(detection)) if log.is_nan() => {
                        let raw = detection.limit + summary.headroom[row];
                        let noise = detection.width.powi(2) + summary.variance_at(row, raw);
                        (&mut limits, raw - summary.offsets[column], noise)
                    }
                    (log, _) => (&mut logs, log, summary.variances[[row, column]]),
                };
                let interference = summary.covariance[[column, column]].max(0.0);
                let variance = noise + summary.interference[row] * interference;
                let [log, gain] = correct((row, column), log, variance);
                (target[[group, j]], variances[[group, j]]) = (log, gain * gain * variance);
                depths[[group, j]] = summary.spectra[row].max(1.0);
            }
        }
        let [logs, limits, variances, depths] = [logs, limits, variances, depths].map(Into::into);
        Ok(Self { logs, limits, variances, depths, lost })
    }

    /// They may have been stored and edited.
    pub(super) fn check(&self, layout: &Layout) -> Result<()> {
        let shape = (self.groups(), layout.channels.len());
        let parts = [&self.logs, &self.limits, &self.variances, &self.depths];
        require(
            parts.iter().all(|x| x.dim() == shape) && self.lost.len() == shape.1,
            "The curves' parts do not fit together. Fit them again.",
        )
    }

    pub(super) fn groups(&self) -> usize {
        self.logs.nrows()
    }

    /// `None` if it has too few positions.
    pub(super) fn curve<'a>(
        &self,
        layout: &'a Layout,
        group: usize,
        series: &[&Series],
    ) -> Option<Curve<'a>> {
        let point = |&channel: &usize| {
            let (log, cell) = (self.logs[[group, channel]], [group, channel]);
            let point = Point {
                channel,
                position: layout.position_of[channel],
                log: if log.is_nan() { self.limits[cell] } else { log },
                weight: self.variances[cell].recip(),
                lost: log.is_nan().then(|| self.lost[channel]),
            };
            (point.log.is_finite() && point.weight.is_normal()).then_some(point)
        };
        let mut curve = Curve { layout, points: Vec::new(), series: Vec::new() };
        for series in series {
            let start = curve.points.len();
            curve.points.extend(series.channels.iter().filter_map(point));
            if curve.points[start..].iter().filter(|x| x.lost.is_none()).count() > 1 {
                curve.series.push(start..curve.points.len());
            } else {
                curve.points.truncate(start);
            }
        }
        let has = |&position: &usize| curve.points.iter().any(|x| x.position == position);
        ((0..layout.positions.len()).filter(has).count() >= LEAST_POSITIONS).then_some(curve)
    }
}
