//! Sets that have mostly the same members.

use crate::{Context, Result};

#[derive(Clone, Default)]
pub(crate) struct Candidate {
    pub p_value: f64,
    pub rises: bool,
    /// The gene or protein of each member.
    pub families: Vec<usize>,
}

/// From the smallest p-value up to `alpha`, a set joins the earlier leader that goes its way and with
/// which it shares most, if that is over half of the smaller of the two. Any other leads itself.
pub(crate) fn leaders_of(
    context: &Context,
    mut sets: Vec<Candidate>,
    alpha: f64,
) -> Result<Vec<usize>> {
    let mut found: Vec<usize> = (0..sets.len()).collect();
    let mut order: Vec<usize> = (0..sets.len()).filter(|&set| sets[set].p_value < alpha).collect();
    order.sort_by(|&a, &b| sets[a].p_value.total_cmp(&sets[b].p_value));
    let count = sets.iter().flat_map(|x| &x.families).max().map_or(0, |last| last + 1);
    // For each way: each leader with its size, and for each family the places of those that have it.
    let mut ways = [0, 1].map(|_| (Vec::<(usize, u32)>::new(), vec![Vec::<u32>::new(); count]));
    let mut shared = Vec::new();
    for set in order {
        context.check()?;
        let Candidate { rises, families, .. } = &mut sets[set];
        families.sort_unstable();
        families.dedup();
        let ((leaders, places), size) = (&mut ways[usize::from(*rises)], families.len() as u32);
        shared.clear();
        shared.resize(leaders.len(), 0);
        for &family in families.iter() {
            places[family].iter().for_each(|&place| shared[place as usize] += 1);
        }
        let alike =
            shared.iter().zip(leaders.iter()).filter(|(&count, x)| 2 * count > size.min(x.1));
        match alike.max() {
            Some((_, leader)) => found[set] = leader.0,
            None => {
                families.iter().for_each(|&family| places[family].push(leaders.len() as u32));
                leaders.push((set, size));
            }
        }
    }
    Ok(found)
}
