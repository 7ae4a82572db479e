//! The rows of the table behind each group's contrast.

use super::contrast::Sides;
use super::measurements::Measurements;
use crate::infer::{Ratio, Status};

/// What can be said of each group's rows before any inference. A row counts if it has all of the
/// two sides that its plex has.
pub(crate) fn describe(
    data: &Measurements,
    sides: &Sides,
    is_estimated: impl Fn(usize) -> bool,
) -> Vec<Ratio> {
    let design = data.design;
    let mut ratios = vec![Ratio::default(); data.groups()];
    let (mut logs, mut alone) = (vec![[0.0; 2]; ratios.len()], vec![[0; 2]; ratios.len()]);
    // A side counts as absent only where a plex that has it measured the group.
    let mut is_sought = vec![[false; 2]; ratios.len()];
    for (plex, (summary, channels)) in data.summaries.iter().zip(&design.by_plex).enumerate() {
        let sides = [0, 1].map(|side| {
            let is_on_side = |condition: usize| sides.0[condition][side];
            let channels = channels.iter().map(|&i| &design.channels[i]);
            channels
                .filter(|x| x.condition().is_some_and(is_on_side))
                .map(|x| x.column)
                .collect::<Vec<_>>()
        });
        let bits = [0, 1].map(|side| sides[side].iter().map(|column| 1 << column).sum::<u128>());
        for (row, [first, second, both]) in summary.rows_by_side(bits).into_iter().enumerate() {
            let group = summary.groups[row];
            let ratio = &mut ratios[group];
            is_sought[group] = [0, 1].map(|side| {
                is_sought[group][side] || (bits[side] != 0 && data.row(group, plex).is_some())
            });
            if bits.contains(&0) {
                alone[group] = [alone[group][0] + first, alone[group][1] + second];
            } else {
                ratio.one_sided = [ratio.one_sided[0] + first, ratio.one_sided[1] + second];
                ratio.rows += both;
            }
            for &column in sides.iter().flatten() {
                logs[group] = [
                    logs[group][0] + summary.log_sums[[row, column]],
                    logs[group][1] + summary.counts[[row, column]],
                ];
            }
        }
    }
    for (group, ratio) in ratios.iter_mut().enumerate() {
        let rows = ratio.rows + alone[group][0] + alone[group][1];
        *ratio = if rows > 0 && is_estimated(group) {
            Ratio { rows, intensity: logs[group][0] / logs[group][1], status: Status::Ok, ..*ratio }
        } else {
            let counts = [0, 1].map(|side| ratio.one_sided[side] + alone[group][side]);
            let is_one_sided = counts.contains(&0) && is_sought[group] == [true; 2];
            Ratio {
                one_sided: if is_one_sided { counts } else { ratio.one_sided },
                ..Ratio::default()
            }
        };
    }
    ratios
}
