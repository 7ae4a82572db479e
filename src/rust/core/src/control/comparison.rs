//! One contrast of a table under a control's noise, by row or by group.

use super::rollup::compare_groups;
use super::{compare_rows, ChannelSides, SharedError};
use crate::infer::{assign_s_values, Groups, Procedure, Ratio};
use crate::model::Model;
use crate::{Context, Result};

/// A ratio for each group. No group spans plexes, and each plex has its own s-values.
pub fn compare(
    context: &Context,
    model: &Model,
    sides: &ChannelSides,
    (groups, plex): (&Groups, &[usize]),
    shared: SharedError,
    procedure: Procedure,
) -> Result<Vec<Ratio>> {
    groups.check_covers(sides.rows())?;
    let mut ratios = if groups.count() == sides.rows() {
        compare_rows(context, model, sides, procedure)?
    } else {
        compare_groups(context, model, sides, groups, shared, procedure)?
    };
    if plex.iter().all(|x| *x == plex[0]) {
        assign_s_values(context, &mut ratios, procedure)?;
        return Ok(ratios);
    }
    let plexes = groups.grouped_by(plex)?;
    for members in (0..plexes.count()).map(|plex| plexes.members(plex)) {
        let mut own: Vec<Ratio> = members.iter().map(|&group| ratios[group]).collect();
        assign_s_values(context, &mut own, procedure)?;
        members.iter().zip(own).for_each(|(&group, ratio)| ratios[group] = ratio);
    }
    Ok(ratios)
}
