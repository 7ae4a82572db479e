//! The one model of an experiment, whatever its design. `vignette("methods")` derives it.
//!
//! Each step uses only those before it:
//! 1. `plex` reduces each plex alone to a [`Summary`], by [`Plex::summarise_each`];
//! 2. `fit` joins the summaries in a [`Study`], which can be rebuilt from its parameters;
//! 3. `ask` answers questions of a study.

mod ask;
mod constants;
mod extra_variance;
mod fit;
mod peak;
mod plex;
mod t_error;

pub use ask::abundance::{Abundances, SampleColumns};
pub use ask::channels::ChannelCheck;
pub use ask::contrast::{ContrastResult, Question};
pub use ask::plan::Plan;
pub use ask::reference_samples::SampleCheck;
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
