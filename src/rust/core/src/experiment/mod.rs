//! The one model of an experiment, whatever its design. `vignette("methods")` derives it.
//!
//! Each step uses only those before it:
//! 1. `plex` reduces each plex alone to a [`Summary`], by [`Plex::summarise_each`];
//! 2. `fit` joins the summaries in a [`Study`], which can be rebuilt from its parameters;
//! 3. `ask` answers questions of a study.

mod ask;
mod excess;
mod fit;
mod peak;
mod plex;
mod spread;

pub use ask::abundance::{Abundances, SampleColumns};
pub use ask::channels::ChannelCheck;
pub use ask::contrast::{ContrastResult, Question};
pub use ask::jury::SampleCheck;
pub use ask::plan::Plan;
pub use ask::relative::Adjustment;
pub use ask::sets::{Membership, SetQuestion, SetResult, SetResults};
pub use ask::support::{Reason, Support};
pub use fit::design::{Design, Estimability};
pub use fit::estimate::Sources;
pub use fit::fitting::Settings;
pub use fit::parameters::{Normalisation, Parameters};
pub use fit::study::{Study, StudyReport};
pub use plex::channel_error::ChannelSource;
pub use plex::detection::Detection;
pub use plex::share_law::QUALITIES;
pub use plex::shares::{Doubt, ShareSource, Shares};
pub use plex::summarise::{Centring, Decompression, Plex};
pub use plex::summary::{Evidence, NoiseReport, Summary};

/// Fewer pairs of repeats, or fewer ratios, determine a scale no better than to a fifth.
const MIN_DATA: usize = 50;
/// So many values give a scale to 2%, and `1 / df` to 0.02. More would only add time.
const ENOUGH_DATA: usize = 5_000;
/// Chance passes so many standard errors one time in a thousand.
const CLEAR_EXCESS: f64 = 3.09;
/// The gain in log-likelihood that chance gives an absent error once in a thousand times.
const CLEAR_GAIN: f64 = 4.8;
/// The median of a squared normal value.
const MEDIAN_SQUARE: f64 = 0.455;
/// Real instruments have about 4 degrees of freedom. Weights use them until the data give better.
const USUAL_DF: f64 = 4.0;
/// Past 500 degrees of freedom, no data tell a t law from the normal.
const INVERSE_DF_PRIOR: crate::numeric::likelihood::Parameter =
    crate::numeric::likelihood::Parameter::near(1.0 / USUAL_DF, 0.25).within(0.002, 1.0);
