//! A sample sheet: what is in each channel of each plex.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Numbered from zero. Channels with one `sample` are technical repeats.
    Sample {
        condition: usize,
        sample: usize,
        block: usize,
    },
    /// A pool of all the conditions.
    Reference,
    Empty,
}

/// One channel of one plex, and the column that it goes in.
#[derive(Debug, Clone, Copy)]
pub struct Channel {
    pub plex: usize,
    pub column: usize,
    pub content: Content,
}
