//! The summaries of a study of sites, less those of a study of their proteins.

use super::study::Study;
use crate::error::require;
use crate::experiment::plex::summary::Summary;
use crate::{Context, Result};

/// `partners` has each site's group among the `proteins`. For each plex, `columns` has each
/// channel's column there. The proteins lose their own trend with intensity first.
pub fn relative_summaries<'a>(
    context: &Context,
    (study, proteins): (&Study<'a>, &Study),
    partners: &[Option<usize>],
    columns: &[Vec<Option<usize>>],
) -> Result<Vec<Summary<'a>>> {
    let plexes = study.data().summaries.len();
    require(
        partners.len() == study.groups()
            && partners.iter().flatten().all(|&group| group < proteins.groups())
            && [proteins.data().summaries.len(), columns.len()] == [plexes; 2],
        "The sites do not match the proteins.",
    )?;
    let difference = |plex: usize| {
        let (own, mut theirs) =
            (&study.data().summaries[plex], proteins.data().summaries[plex].clone());
        for &i in &proteins.design().by_plex[plex] {
            let logs = theirs.logs.column_mut(proteins.design().channels[i].column);
            logs.into_iter()
                .zip(&theirs.groups)
                .for_each(|(x, &group)| *x -= proteins.centred().centring(group, i));
        }
        let row =
            |&group: &usize| partners[group].and_then(|partner| proteins.data().row(partner, plex));
        own.clone().relative_to(
            &theirs,
            &own.groups.iter().map(row).collect::<Vec<_>>(),
            &columns[plex],
        )
    };
    context.map_in_turn(plexes, difference)?.into_iter().collect()
}
