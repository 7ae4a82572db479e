//! What each group's ratio rests on: its rows and its samples, or why it has none.

use crate::experiment::fit::contrast::Sides;
use crate::experiment::fit::design::Estimability;

/// Why a group was not tested.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// In none of the conditions that are compared.
    Unmeasured,
    /// In this one of them.
    ConditionUnmeasured(usize),
    /// The values that are left do not give the contrast.
    Inestimable(Estimability),
    /// Both sides have values, but no row of the table has both.
    NoCommonRow,
    FewSamples,
    /// Its error is no number, as where the data give it no variance at all.
    UnknownError,
    /// A slope's group was measured at the least or the greatest value of its covariate alone.
    AtOneEnd,
    /// A site has a test of its own, but its protein has no ratio to subtract.
    NoProtein,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Support {
    /// The biological samples with a value, in the numerator and in the denominator.
    pub samples: [u32; 2],
    pub reason: Option<Reason>,
}

impl Sides {
    /// `counts` are a group's samples in each condition. An `obstacle` kept it from an estimate.
    pub fn support(&self, counts: &[u32], obstacle: Option<Estimability>, least: u32) -> Support {
        let conditions = || self.0.iter().zip(counts);
        let samples: [u32; 2] =
            [0, 1].map(|side| conditions().filter(|x| x.0[side]).map(|x| x.1).sum());
        let lacking = || conditions().position(|(on, &count)| on[0] != on[1] && count == 0);
        let reason = match obstacle {
            _ if samples == [0; 2] => Some(Reason::Unmeasured),
            Some(found) => {
                Some(lacking().map_or(Reason::Inestimable(found), Reason::ConditionUnmeasured))
            }
            None => (samples[0].min(samples[1]) < least).then_some(Reason::FewSamples),
        };
        Support { samples, reason }
    }
}
