//! Numbers the distinct rows of a table.

use hashbrown::HashMap;

/// Each row's group among the columns seen so far.
pub struct RowGroups {
    group: Vec<u32>,
    /// The first row of each group.
    firsts: Vec<u32>,
}

impl RowGroups {
    pub fn new(rows: usize) -> Self {
        Self { group: vec![0; rows], firsts: vec![0] }
    }

    /// Splits groups by a column. A row that equals its group's first stays, and needs no hashing.
    pub fn split(&mut self, value: impl Fn(usize) -> u64) {
        if self.firsts.len() == self.group.len() {
            return;
        }
        let mut split_off = HashMap::new();
        for (row, group) in self.group.iter_mut().enumerate() {
            if value(row) != value(self.firsts[*group as usize] as usize) {
                *group = *split_off.entry((*group, value(row))).or_insert_with(|| {
                    self.firsts.push(row as u32);
                    self.firsts.len() as u32 - 1
                });
            }
        }
    }

    /// From one, in order of first appearance.
    pub fn numbers(self) -> impl ExactSizeIterator<Item = i32> {
        let (mut numbers, mut count) = (vec![0; self.firsts.len()], 0);
        self.group.into_iter().map(move |group| {
            if numbers[group as usize] == 0 {
                count += 1;
                numbers[group as usize] = count;
            }
            numbers[group as usize]
        })
    }
}

/// Each set's distinct members, in order of appearance. Both are codes that count from one.
pub fn distinct_members(sets: &[i32], members: &[i32]) -> Vec<Vec<i32>> {
    let count = |codes: &[i32]| codes.iter().max().map_or(0, |&most| most as usize);
    let mut found = vec![Vec::new(); count(sets)];
    for (&set, &member) in sets.iter().zip(members) {
        found[set as usize - 1].push(member);
    }
    let mut last_set = vec![0; count(members) + 1];
    for (own, set) in found.iter_mut().zip(1u32..) {
        own.retain(|&member| std::mem::replace(&mut last_set[member as usize], set) != set);
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_combinations_as_they_appear() {
        let mut groups = RowGroups::new(5);
        for column in [[7, 7, 8, 7, 8], [1, 2, 1, 1, 1]] {
            groups.split(|row| column[row]);
        }
        assert_eq!(groups.numbers().collect::<Vec<_>>(), [1, 2, 3, 1, 3]);
    }
}
