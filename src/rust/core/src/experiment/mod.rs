//! The one model of an experiment, whatever its design. `vignette("methods")` derives it.
//!
//! Each step uses only those before it:
//! 1. `plex` reduces each plex alone to a [`Summary`], by [`Plex::summarise_each`];
//! 2. `fit` joins the summaries in a [`Study`], by [`fit_study`]. It can be rebuilt from its parameters;
//! 3. `ask` has a function for each question of a study.

mod ask;
pub(crate) mod constants;
mod extra_variance;
mod fit;
mod peak;
mod plex;
mod t_error;

pub use ask::abundance::{abundances, normalised, Abundances, SampleColumns};
pub use ask::by_control::by_control;
pub use ask::channels::{check_channels, ChannelCheck};
pub use ask::contrast::test_contrasts;
pub use ask::plan::{plan_study, Plan};
pub use ask::question::Question;
pub use ask::reference_samples::SampleCheck;
pub use ask::relative::Adjustment;
pub use ask::repeats::check_samples;
pub use ask::report::{report, StudyReport};
pub use ask::result::{add_s_values, ContrastResult};
pub use ask::sets::{test_sets, Membership, SetQuestion, SetResult, SetResults};
pub use ask::support::{Reason, Support};
pub use ask::variation::shares_of_variation;
pub use fit::design::{Design, Estimability};
pub use fit::estimate::Sources;
pub use fit::fitting::{fit_study, Settings};
pub use fit::levels::Normalisation;
pub(crate) use fit::moderation::{moderated, MultiplierPrior, Residual};
pub use fit::omitted::explained_by;
pub use fit::parameters::Parameters;
pub use fit::peptides::other_peptides;
pub use fit::relative::relative_summaries;
pub use fit::study::Study;
pub(crate) use peak::peak;
pub use plex::channel_error::ChannelSource;
pub use plex::detection::Detection;
pub use plex::input::{Decompression, Filter, Plex};
pub use plex::run::{Remains, RunCheck};
pub use plex::share_law::QUALITIES;
pub use plex::shares::{Doubt, ShareSource, Shares};
pub use plex::summarise::Centring;
pub use plex::summary::{Evidence, NoiseReport, Summary};
