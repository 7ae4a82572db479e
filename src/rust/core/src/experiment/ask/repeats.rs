//! A technical repeat that resembles another condition, while its sample as a whole does not.

use std::collections::BTreeMap;

use super::reference_samples::SampleCheck;
use super::samples::check_whole_samples;
use crate::experiment::fit::design::{Design, Term};
use crate::experiment::fit::fitting::refit;
use crate::experiment::fit::study::Study;
use crate::sheet::{Channel, Content};
use crate::{Context, Result};

impl Design {
    /// The same design with each labelled aliquot as a sample of its own, if that is another one.
    pub fn by_aliquot(&self) -> Result<Option<Self>> {
        if !self.terms.contains(&Term::Aliquots) {
            return Ok(None);
        }
        let count = self.lines.iter().max().map_or(0, |last| last + 1);
        let mut sheet = vec![Channel { content: Content::Empty, ..self.channels[0] }; count];
        let mut covariates = vec![vec![f64::NAN; count]; self.covariates.len()];
        for (i, (&line, own)) in self.lines.iter().zip(&self.channels).enumerate() {
            sheet[line] = *own;
            if let Content::Sample { sample, .. } = &mut sheet[line].content {
                *sample = own.aliquot;
            }
            covariates.iter_mut().zip(&self.covariates).for_each(|(to, from)| to[line] = from[i]);
        }
        Self::new(&sheet, &covariates).map(Some)
    }
}

/// For each line of the sheet. A reference has none, nor a sample that nothing predicts.
pub fn check_samples<'a>(
    context: &Context,
    study: &Study<'a>,
    by_aliquot: Option<&'a Design>,
) -> Result<Vec<Option<SampleCheck>>> {
    let mut checks = check_whole_samples(context, study)?;
    let Some(design) = by_aliquot else { return Ok(checks) };
    let alone = check_whole_samples(context, &refit(context, study, design)?)?;
    let mut samples = BTreeMap::<usize, Vec<usize>>::new();
    for (&line, channel) in study.design().lines.iter().zip(&study.design().channels) {
        channel.sample().into_iter().for_each(|x| samples.entry(x).or_default().push(line));
    }
    let way = |line: usize| alone[line].and_then(|x| x.nearest).map_or(f64::NAN, |x| x.1);
    for lines in samples.values() {
        // Repeats share their sample's biology, so only their disagreement is evidence.
        let least = lines.iter().map(|&line| way(line)).fold(f64::NAN, f64::min);
        let is_stray = |&line: &usize| {
            alone[line].is_some_and(|x| x.is_mislabelled) && way(line) - least > 0.5
        };
        for line in lines.iter().filter(|_| lines.iter().any(is_stray)) {
            if let (Some(check), Some(own)) = (&mut checks[*line], alone[*line]) {
                (check.is_mislabelled, check.nearest) = (is_stray(line), own.nearest);
            }
        }
    }
    Ok(checks)
}
