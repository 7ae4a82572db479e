//! Where a peptide is modified, and how surely, from the notations of the tools.

use std::borrow::Cow;

use super::Modification;

/// Places count from zero. They may be fewer than `count`, if some are unknown.
#[derive(Debug, Clone, Default)]
pub(super) struct Marks {
    pub count: usize,
    pub sites: Vec<(usize, f64)>,
}

/// Calls `visit` with each tag in a marked peptide, its residue and that residue's place. Returns
/// the plain sequence. Tags of the two ends are passed over.
pub(super) fn walk(text: &str, mut visit: impl FnMut(usize, u8, &str)) -> String {
    let text = without_flanks(text);
    let (bytes, mut sequence) = (text.as_bytes(), String::with_capacity(text.len()));
    let (mut at, mut is_on_residue) = (0, false);
    while let Some(&byte) = bytes.get(at) {
        let (mut tag, mut next) = (None, at + 1);
        let following = bytes.get(next).copied().unwrap_or(0);
        match byte {
            b'(' | b'[' => {
                next = closing(bytes, at);
                (tag, next) = (text.get(at + 1..next), next + 1);
            }
            b'+' | b'-' if following.is_ascii_digit() => {
                next +=
                    bytes[next..].iter().take_while(|x| matches!(x, b'0'..=b'9' | b'.')).count();
                tag = text.get(at..next);
            }
            // One version of MaxQuant writes "_ApSK_".
            b'p' if bytes[0] == b'_' => visit(sequence.len(), following, "ph"),
            b'n' | b'c' if following == b'[' => is_on_residue = false,
            // What came before was the name of a label, as in "TMT6plex-ASK".
            b'-' if following.is_ascii_uppercase() => sequence.clear(),
            b'-' => is_on_residue = false,
            _ if byte.is_ascii_alphabetic() => {
                sequence.push(char::from(byte.to_ascii_uppercase()));
                is_on_residue = true;
            }
            _ => {}
        }
        if let (Some(tag), Some(residue), true) = (tag, sequence.bytes().last(), is_on_residue) {
            visit(sequence.len() - 1, residue, tag);
        }
        at = next;
    }
    sequence
}

/// The tag that stands before the first residue, which is the N-terminus's.
pub(super) fn leading_tag(text: &str) -> Option<&str> {
    let text = without_flanks(text).trim_start_matches(['_', '.', 'n']);
    match text.bytes().next()? {
        b'(' | b'[' => Some(bracketed(text).1),
        b'+' | b'-' => text.split(|x: char| x.is_ascii_alphabetic()).next(),
        _ => {
            let (name, rest) = text.split_once('-')?;
            let is_name = !name.contains(['(', '[']);
            (is_name && rest.starts_with(|x: char| x.is_ascii_uppercase())).then_some(name)
        }
    }
}

/// A peptide without its marks, or the first of several. `None` for a name that is no sequence.
/// What follows a space is taken for a list of modifications.
pub fn plain_sequence(peptide: &str) -> Option<Cow<'_, str>> {
    if peptide.bytes().all(|x| x.is_ascii_uppercase()) {
        return (!peptide.is_empty()).then_some(peptide.into());
    }
    let marked = split_outside_brackets(peptide, &[' ', ';', '|']).next()?;
    let sequence = walk(marked, |_, _, _| {});
    let capitals = marked.bytes().filter(u8::is_ascii_uppercase).count();
    (!sequence.is_empty() && 2 * capitals > sequence.len()).then_some(sequence.into())
}

/// The lysines of a peptide and all its residues, whatever its marks.
pub fn composition(peptide: &str) -> Option<[usize; 2]> {
    plain_sequence(peptide).map(|x| [x.bytes().filter(|&x| x == b'K').count(), x.len()])
}

/// The middle of `K.ASK.R` or `[K].ASK.[RS]`.
fn without_flanks(text: &str) -> &str {
    let is_flank = |x: &str| {
        let letters = x.trim_matches(['[', ']']);
        (x.len() == 1 || x.starts_with('[') && x.ends_with(']'))
            && letters.bytes().all(|x| x.is_ascii_uppercase() || x == b'-')
    };
    let middle = text.split_once('.').filter(|x| is_flank(x.0)).and_then(|x| x.1.rsplit_once('.'));
    middle.filter(|x| is_flank(x.1)).map_or(text, |x| x.0)
}

/// Where the bracket at `open` closes, or the end.
fn closing(bytes: &[u8], open: usize) -> usize {
    let mut depth = 0;
    let closes = bytes[open..].iter().position(|byte| {
        depth += i32::from(matches!(byte, b'(' | b'[')) - i32::from(matches!(byte, b')' | b']'));
        depth == 0
    });
    closes.map_or(bytes.len(), |length| open + length)
}

pub(super) fn split_outside_brackets<'a>(
    text: &'a str,
    separators: &'a [char],
) -> impl Iterator<Item = &'a str> {
    let mut depth = 0;
    let parts = text.split(move |x| {
        depth += i32::from(matches!(x, '(' | '[')) - i32::from(matches!(x, ')' | ']'));
        depth == 0 && separators.contains(&x)
    });
    parts.map(str::trim)
}

/// The items of a list, which brackets may hold together.
pub(super) fn items(text: &str) -> impl Iterator<Item = &str> {
    split_outside_brackets(text, &[';', ','])
}

/// The residue and the place of `S4` or `4S`.
pub(super) fn residue_at(text: &str) -> Option<(u8, usize)> {
    let number = text.trim_matches(|x: char| x.is_ascii_uppercase());
    let residue =
        text.bytes().find(u8::is_ascii_uppercase).filter(|_| text.len() == number.len() + 1)?;
    Some((residue, number.parse::<usize>().ok()?.checked_sub(1)?))
}

/// What stands before a bracket, inside it, and after it.
pub(super) fn bracketed(text: &str) -> (&str, &str, &str) {
    let Some(open) = text.find(['(', '[']) else { return (text, "", "") };
    let close = closing(text.as_bytes(), open);
    (text[..open].trim(), &text[open + 1..close], text.get(close + 1..).unwrap_or(""))
}

fn share_of(percent: &str) -> f64 {
    let number = percent
        .trim_matches(|x: char| x.is_whitespace() || matches!(x, ':' | '%'))
        .replace(',', ".");
    number.parse().map_or(f64::NAN, |percent: f64| percent / 100.0)
}

impl Marks {
    pub fn at(places: impl Iterator<Item = usize>) -> Self {
        let sites: Vec<_> = places.map(|place| (place, f64::NAN)).collect();
        Self { count: sites.len(), sites }
    }

    /// From `AS(ph)K`, `AS[+79.966]K` and the like. Also returns the plain sequence. Of readings that
    /// a tool could not choose between, `AS(ph)TK|AST(ph)K`, only the places in all are known.
    pub fn inline(text: &str, modification: &Modification) -> (String, Self) {
        if !text.contains('|') {
            return Self::reading(text, modification);
        }
        let readings = split_outside_brackets(text, &['|']).map(|x| Self::reading(x, modification));
        let agreed = readings.reduce(|(sequence, mut marks), (_, other)| {
            marks.sites.retain(|site| other.places().contains(&site.0));
            (sequence, Self { count: marks.count.max(other.count), ..marks })
        });
        agreed.unwrap_or_default()
    }

    fn reading(text: &str, modification: &Modification) -> (String, Self) {
        let mut places = Vec::new();
        let sequence = walk(text, |place, residue, tag| {
            places.extend(modification.is(residue, tag).then_some(place));
        });
        (sequence, Self::at(places.into_iter()))
    }

    /// From `S4(Phospho)`, `4S(79.9663)` or `2xPhospho [S4(99.5); S/T]`.
    pub fn listed(text: &str, modification: &Modification) -> Self {
        let mut marks = Self::default();
        for (before, inside, _) in items(text).map(bracketed) {
            if let Some((_, place)) = residue_at(before).filter(|x| modification.is(x.0, inside)) {
                marks.count += 1;
                marks.sites.push((place, f64::NAN));
            } else if let Some((count, name)) = before.split_once(['x', '×']) {
                if modification.is_named(name) {
                    let ends = items(inside).filter(|x| x.contains("-Term")).count();
                    marks.count += count.parse::<u8>().map_or(0, usize::from).saturating_sub(ends);
                    let site = |(at, percent, _)| Some((residue_at(at)?.1, share_of(percent)));
                    marks.sites.extend(items(inside).map(bracketed).filter_map(site));
                }
            }
        }
        marks
    }

    /// With a localising tool's choice in place of the search engine's. Its `scores` are like
    /// `AS(0.9)T(0.1)K`, `S2(Phospho): 90; ...`, `S(2): 90; ...` or `90%`. Other words mean that it
    /// failed. If the search engine `is_silent`, the probabilities give the count too.
    pub fn rescored(&self, scores: &str, modification: &Modification, is_silent: bool) -> Self {
        if scores.is_empty() || scores == "NA" {
            return self.clone();
        }
        let mut sites = Vec::new();
        if scores.contains(':') {
            let site = |(before, inside, after): (&str, &str, &str)| {
                let place = match residue_at(before) {
                    Some((residue, place)) => modification.is(residue, inside).then_some(place),
                    None => inside.parse::<usize>().ok()?.checked_sub(1),
                };
                Some((place?, share_of(after)))
            };
            sites.extend(scores.split(';').map(|x| bracketed(x.trim())).filter_map(site));
        } else if scores.contains('(') {
            walk(scores, |place, _, tag| sites.extend(tag.parse().ok().map(|x: f64| (place, x))));
        } else if !share_of(scores).is_nan() {
            sites.extend(self.sites.iter().map(|site| (site.0, share_of(scores))));
        }
        sites.retain(|site| !site.1.is_nan());
        let total = sites.iter().map(|site| site.1).sum::<f64>();
        let count = if is_silent && self.count == 0 { total.round() as usize } else { self.count };
        let is_new = |place: usize| self.sites.iter().all(|site| site.0 != place);
        sites.sort_by(|a, b| b.1.total_cmp(&a.1).then(is_new(a.0).cmp(&is_new(b.0))));
        sites.truncate(count);
        Self { count, sites }
    }

    pub fn places(&self) -> Vec<usize> {
        let mut places: Vec<usize> = self.sites.iter().map(|site| site.0).collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    pub fn probability(&self) -> f64 {
        let least = self.sites.iter().map(|site| site.1).fold(f64::NAN, f64::min);
        if self.sites.len() == self.count {
            least
        } else {
            f64::NAN
        }
    }
}
