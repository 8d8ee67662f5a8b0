//! A derived function or a train as a tree.

/// Rows of characters, and the column of the root.
pub(crate) struct Tree {
    rows: Vec<Vec<char>>,
    root: usize,
}

impl Tree {
    pub fn leaf(text: &str) -> Self {
        Self { rows: text.lines().map(|line| line.chars().collect()).collect(), root: 0 }
    }

    /// One, two or three trees below an operator's glyph, or with none those of a train.
    pub fn branch(operator: Option<&str>, children: Vec<Self>) -> Self {
        let (mut rows, mut roots) = (Vec::<Vec<char>>::new(), Vec::new());
        for child in children {
            // As far left as leaves a space on every row.
            let indent = |row: &[char]| row.iter().take_while(|&&c| c == ' ').count();
            let start = rows
                .iter()
                .zip(&child.rows)
                .map(|(left, right)| (left.len() + 1).saturating_sub(indent(right)))
                .max()
                .unwrap_or(0);
            rows.resize(rows.len().max(child.rows.len()), Vec::new());
            for (row, more) in rows.iter_mut().zip(&child.rows) {
                row.resize(start + indent(more), ' ');
                row.extend(&more[indent(more)..]);
            }
            roots.push(start + child.root);
        }
        let (root, junction) = match roots[..] {
            [only] => (only + 2, '┘'),
            [_, middle, _] => (middle, '┼'),
            _ => ((roots[0] + roots[1]).div_ceil(2), '┴'),
        };
        let last = root.max(roots[roots.len() - 1]);
        let stroke = |at: usize| match at {
            _ if at == root => junction,
            _ if at == roots[0] => '┌',
            _ if at == last => '┐',
            _ => {
                if at < roots[0] {
                    ' '
                } else {
                    '─'
                }
            }
        };
        let label = operator.map(|glyph| std::iter::repeat_n(' ', root).chain(glyph.chars()).collect());
        Self { rows: label.into_iter().chain([(0..=last).map(stroke).collect()]).chain(rows).collect(), root }
    }

    pub fn text(&self) -> String {
        self.rows.iter().flat_map(|row| row.iter().copied().chain(['\n'])).collect()
    }
}
