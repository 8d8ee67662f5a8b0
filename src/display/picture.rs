//! `]view`: a matrix of numbers as a picture.

use std::fmt::Write;

use super::{Screen, rows_and_columns};
use crate::array::{Value, describe_shape, spell_number};
use crate::error::{Result, refuse};
use crate::runtime::cancel;

/// From least to greatest: dark blue through green to yellow, among the 256 colours that every colour terminal has.
const COLOURS: [u8; 12] = [17, 18, 25, 31, 37, 36, 42, 78, 113, 149, 185, 226];
const SHADES: [char; 9] = ['.', ':', '-', '=', '+', '*', '%', '@', '#'];
const MOST_ZOOM: usize = 4;
/// To keep its proportions, a thin matrix is not shrunk to fewer spots across than this.
const FEWEST_SPOTS: usize = 16;

/// The matrix with each block of items replaced by their mean.
struct Spots {
    means: Vec<f64>,
    rows: usize,
    columns: usize,
    block: [usize; 2],
    least: f64,
    greatest: f64,
}

impl Spots {
    fn new(matrix: &Value, room: [usize; 2]) -> Result<Self> {
        let lengths: [usize; 2] = rows_and_columns(matrix.shape()).into();
        let needed = [0, 1].map(|axis| lengths[axis].div_ceil(room[axis]));
        let block = [0, 1].map(|axis| needed[0].max(needed[1]).min(lengths[axis] / FEWEST_SPOTS).max(needed[axis]));
        let [rows, columns] = [0, 1].map(|axis| lengths[axis].div_ceil(block[axis]));
        let size = |axis: usize, spot: usize| block[axis].min(lengths[axis] - spot * block[axis]) as f64;
        let mut means = vec![0.0; rows * columns];
        for (index, item) in matrix.items().enumerate() {
            cancel::tick(index)?;
            let Some(number) = item.as_number() else {
                refuse!(Domain, "needs real numbers, but got {}", item.describe())
            };
            let (row, column) = (index / lengths[1] / block[0], index % lengths[1] / block[1]);
            means[row * columns + column] += number / size(0, row) / size(1, column);
        }
        let (least, greatest) =
            means.iter().fold((f64::MAX, f64::MIN), |(least, greatest), &mean| (least.min(mean), greatest.max(mean)));
        // All ones should not look like all zeros.
        let (least, greatest) = if least < greatest {
            (least, greatest)
        } else {
            (least.min(0.0), if greatest == 0.0 { 1.0 } else { greatest.max(0.0) })
        };
        Ok(Self { means, rows, columns, block, least, greatest })
    }

    fn shade<T: Copy>(&self, shades: &[T], row: usize, column: usize) -> T {
        let (mean, least, greatest) =
            (self.means[row * self.columns + column] / 2.0, self.least / 2.0, self.greatest / 2.0);
        let level = ((mean - least) / (greatest - least) * (shades.len() - 1) as f64).round() as usize;
        shades[level.min(shades.len() - 1)]
    }

    /// A half block has one colour above and another below, which makes its two spots square.
    fn coloured(&self, [height, width]: [usize; 2]) -> String {
        let (zoom, mut out) = ((height / self.rows).min(width / self.columns).clamp(1, MOST_ZOOM), String::new());
        for top in (0..self.rows * zoom).step_by(2) {
            for column in 0..self.columns {
                let colour = |row: usize| (row < self.rows * zoom).then(|| self.shade(&COLOURS, row / zoom, column));
                _ = write!(out, "\x1b[38;5;{}m", colour(top).unwrap_or(0));
                out.extend(colour(top + 1).map(|below| format!("\x1b[48;5;{below}m")));
                out.push_str(&"▀".repeat(zoom));
            }
            out.push_str("\x1b[0m\n");
        }
        out
    }

    /// A character is twice as high as it is wide.
    fn plain(&self) -> String {
        let line = |row| (0..self.columns).flat_map(move |column| [self.shade(&SHADES, row, column); 2]).chain(['\n']);
        (0..self.rows).flat_map(line).collect()
    }
}

/// The picture, scaled to fit, and a line that says how to read it.
pub(crate) fn draw(matrix: &Value, screen: Screen, has_colour: bool) -> Result<String> {
    if matrix.rank() > 2 {
        refuse!(Rank, "needs a matrix or a vector, but got {}", describe_shape(matrix.shape()));
    }
    if matrix.len() == 0 {
        return Ok(format!("{}; there is nothing to draw\n", describe_shape(matrix.shape())));
    }
    let (height, width) = (screen.height.unwrap_or(43).saturating_sub(3).max(1), screen.width.unwrap_or(80));
    let room = if has_colour { [2 * height, width] } else { [height, width / 2] };
    let spots = Spots::new(matrix, room)?;
    let (picture, low, high) =
        if has_colour { (spots.coloured(room), "blue", "yellow") } else { (spots.plain(), ".", "#") };
    let [least, greatest] = [spots.least, spots.greatest].map(|number| {
        spell_number(format!("{number:.4e}").parse().ok().filter(|rounded: &f64| rounded.is_finite()).unwrap_or(number))
    });
    let scale = match spots.block {
        [1, 1] => String::new(),
        [rows, columns] => format!("; a spot is the mean of {rows} by {columns}"),
    };
    Ok(format!("{picture}{}; {low} is {least} and {high} is {greatest}{scale}\n", describe_shape(matrix.shape())))
}
