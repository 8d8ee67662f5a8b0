//! Fusion: a chain of scalar functions over large arrays, run on one cache-sized block at a time.
//!
//! The arguments are read where they lie, views included, and only the result is written to memory. A chain that
//! meets a complex number starts again in those. One with an undefined result gives up, and its caller takes it a step
//! at a time.

pub(super) mod complex;

use std::sync::Mutex;

use crate::array::copy::runs;
use crate::array::lanes::{self, Lanes, LanesMut};
use crate::array::{
    Along, Collector, Data, Element, Kind, Layout, SMALLEST_FUSED, Shape, Slice, Value, View, each_real, joined,
    product,
};
use crate::error::{Error, Position, Result};
use crate::kernel::scalar::apply::Block;
use crate::kernel::scalar::{Dyad, Monad, Rules};
use crate::runtime::threads;

/// Bits are packed, so it takes more of them to leave the first-level cache.
const SMALLEST_FUSED_BITS: usize = 32 * SMALLEST_FUSED;
/// A row this long repays being a block of its own, which needs no copy.
const LONG_ROW_BYTES: usize = 768;
/// A thread takes about so many blocks at a time.
const BLOCKS_A_PART: usize = 4;
/// So many results are worked out first, to see what type they need.
const SAMPLE: usize = 64;
/// A block is stretched to whole rows of a transposed argument up to so many times its length.
const LONGEST_PANEL: usize = 64;
/// Two or three registers of this size fit in the first-level cache.
const BLOCK_BYTES: usize = 16 << 10;
/// The shortest block, which is one of `f64`.
pub(in crate::kernel) const ONE_BLOCK: usize = BLOCK_BYTES / 8;

/// Whether it is worth a chain.
#[inline(always)]
pub(crate) fn is_large(array: &Value) -> bool {
    array.len() > SMALLEST_FUSED && (array.kind() != Kind::Bit || array.len() > SMALLEST_FUSED_BITS)
}

/// One step in postfix order, where the right argument comes first, as APL evaluates it.
#[derive(Clone)]
pub(crate) enum Step {
    Argument(Value),
    /// With the place in the source to blame, where that is known.
    Monad(Monad, Option<Position>),
    Dyad(Dyad, Option<Position>),
    /// Blocks are in ravel order anyway, so this takes no work.
    Reshape(Box<Shape>),
}

/// Each argument is a scalar or has as many elements as the chain. It is numeric, or else it is text that is at once
/// compared with text of the same width.
#[derive(Clone)]
pub(crate) struct Chain {
    shape: Shape,
    steps: Vec<Step>,
}

impl Chain {
    pub fn new(argument: Value) -> Self {
        Self { shape: Shape::from_slice(argument.shape()), steps: vec![Step::Argument(argument)] }
    }

    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn into_steps(self) -> Vec<Step> {
        self.steps
    }

    pub fn monad(mut self, op: Monad) -> Self {
        self.steps.push(Step::Monad(op, None));
        self
    }

    pub fn dyad(x: Self, op: Dyad, mut y: Self) -> Self {
        y.steps.extend(x.steps);
        y.steps.push(Step::Dyad(op, None));
        Self { shape: if y.shape.is_empty() { x.shape } else { y.shape }, steps: y.steps }
    }

    /// `shape` holds as many elements.
    pub fn reshaped(mut self, shape: &[usize]) -> Self {
        self.steps.push(Step::Reshape(Box::new(shape.into())));
        Self { shape: shape.into(), steps: self.steps }
    }

    /// With all axes but the first `kept` as one.
    pub fn ravelled(self, kept: usize) -> Self {
        let (frame, cell) = self.shape.split_at(kept);
        let shape = joined(frame, &[product(cell)]);
        self.reshaped(&shape)
    }

    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// The argument, if nothing is done to it.
    pub fn bare(&self) -> Option<&Value> {
        if let [Step::Argument(array)] = &self.steps[..] { Some(array) } else { None }
    }

    fn is_scalar(&self, number: f64) -> bool {
        self.bare().and_then(Value::as_number) == Some(number)
    }

    fn is_real_array(&self) -> bool {
        self.bare().is_some_and(|array| array.rank() > 0 && array.kind().is_real())
    }

    /// Whether it is real numbers times 0, which adds nothing to a sum and cannot fail.
    pub fn is_zero(&self) -> bool {
        matches!(&self.steps[..], [Step::Argument(x), Step::Argument(y), Step::Dyad(Dyad::Multiply, _)]
            if x.kind().max(y.kind()).is_real() && [x, y].iter().any(|side| side.as_number() == Some(0.0)))
    }

    pub fn ends_in_comparison(&self) -> bool {
        let last = self.steps.iter().rfind(|step| !matches!(step, Step::Reshape(_)));
        matches!(last, Some(Step::Dyad(op, _)) if op.is_comparison())
    }

    /// The arguments that are not scalars.
    pub fn arrays(&self) -> impl Iterator<Item = &Value> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::Argument(array) = step { Some(array) } else { None })
            .filter(|array| array.rank() > 0)
    }

    /// The chain that gives, in `shape`, the cell at `index` of each group; `None` if some view cannot be so cut.
    pub fn slice(&self, along: Along, index: usize, shape: &[usize]) -> Option<Self> {
        // A function needs an array on one side, so only the other becomes a scalar.
        let as_scalar = |chain: &Self, other: &Self| {
            let array = chain.bare().filter(|_| !other.shape.is_empty())?;
            // A wide character is its code point, however small that is.
            let wide =
                array.first().as_char().filter(|_| array.kind() == Kind::Char32).map(|code| Value::number(code.into()));
            array.with_view(|view| view.layout.is_uniform())?.then(|| Self::new(wide.unwrap_or_else(|| array.first())))
        };
        let mut stack: Vec<Self> = Vec::new();
        for step in &self.steps {
            let next = match *step {
                Step::Argument(ref scalar) if scalar.rank() == 0 => Self::new(scalar.clone()),
                Step::Argument(ref array) => {
                    let view = array.unshaped_view();
                    Self::new(view.with(view.layout.slice(along, index)?).into_operand(shape).ok()?)
                }
                Step::Reshape(_) => continue,
                Step::Monad(op, _) => stack.pop()?.monad(op),
                Step::Dyad(op, _) => {
                    let (x, y) = (stack.pop()?, stack.pop()?);
                    let x = as_scalar(&x, &y).unwrap_or(x);
                    let y = as_scalar(&y, &x).unwrap_or(y);
                    // Many weights of a stencil are 1.
                    match op {
                        Dyad::Multiply if x.is_scalar(1.0) && y.is_real_array() => y,
                        Dyad::Multiply if y.is_scalar(1.0) && x.is_real_array() => x,
                        _ => Self::dyad(x, op, y),
                    }
                }
            };
            stack.push(next);
        }
        stack.pop()
    }

    /// Gives `position` to the steps that have none.
    pub fn locate(&mut self, position: Position) {
        for step in &mut self.steps {
            if let Step::Monad(_, place) | Step::Dyad(_, place) = step {
                place.get_or_insert(position);
            }
        }
    }

    /// The result, or `None` if some step does not give a finite real number.
    pub fn run(&self, rules: Rules) -> Result<Option<Value>> {
        if let Some(array) = self.bare() {
            return Ok(Some(array.clone()));
        }
        if self.is_complex() {
            return Ok(None);
        }
        let data = self.compiled(rules, |program| program.store(self.len()))?;
        Ok(data.map(|data| Value::new(&self.shape, data)))
    }

    pub fn is_complex(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Argument(array) if array.kind() == Kind::Complex))
    }

    /// The result, or `None` if some step does not give a finite number.
    pub fn run_complex(&self, rules: Rules) -> Result<Option<Value>> {
        match self.run(rules)? {
            None => Ok(crate::kernel::chain::complex::run(&self.steps, self.len(), rules)?
                .map(|data| Value::new(&self.shape, data))),
            real => Ok(real),
        }
    }

    /// As [`Self::run`], but the elements are added to `collector`. Says whether they were.
    pub fn run_into(&self, collector: &mut Collector, rules: Rules) -> Result<bool> {
        let len = self.len();
        let written = self.compiled(rules, |program| {
            let first = program.first_kind(len).filter(|_| self.bare().is_none_or(|array| array.kind().is_real()));
            let mut wanted =
                first.map(|kind| collector.kind_with(kind)).filter(|&kind| kind.is_real() && kind != Kind::Bit);
            while let Some(kind) = wanted.take() {
                if collector.write(kind, len, |out| program.fill(out, len, &mut wanted))? {
                    return Ok(true);
                }
            }
            Ok::<_, Error>(false)
        })?;
        Ok(written || self.run(rules)?.map(|result| collector.extend(result.elements()?)).transpose()?.is_some())
    }

    /// Calls `run` with the chain in a form that threads can share.
    pub(in crate::kernel) fn compiled<R>(&self, rules: Rules, run: impl FnOnce(&Program) -> R) -> R {
        let lend = |step: &Step| if let Step::Argument(array) = step { array.lend_view() } else { None };
        let views: Vec<Option<View>> = self.steps.iter().map(lend).collect();
        let mut program = Program { instructions: Vec::new(), rules, widest: Kind::Bit, panel: 0, row: 0 };
        self.steps.iter().zip(&views).for_each(|(step, view)| program.add(step, view.as_ref()));
        run(&program)
    }
}

enum Instruction<'a> {
    Scalar(f64),
    Load(Lanes<'a>, Option<&'a Layout>),
    Monad(Monad),
    Dyad(Dyad),
    Narrow,
}

pub(in crate::kernel) struct Program<'a> {
    instructions: Vec<Instruction<'a>>,
    pub rules: Rules,
    /// The widest kind that a register is likely to have.
    widest: Kind,
    /// What the widest transposed argument would like to be read by.
    panel: usize,
    /// The length of the long rows of a view, which need no copy if no block spans two.
    row: usize,
}

impl<'a> Program<'a> {
    fn add(&mut self, step: &'a Step, view: Option<&'a View>) {
        let (instruction, kind, narrows) = match *step {
            Step::Argument(ref argument) => {
                match view.map(View::source).or(argument.try_elements()).map(Slice::coded).and_then(Slice::lanes) {
                    Some(lanes) => {
                        let layout = view.map(|view| &view.layout);
                        let panel = layout.and_then(|layout| layout.panel(lanes.kind().bytes(1)));
                        self.panel = self.panel.max(panel.unwrap_or(0));
                        let row = layout
                            .and_then(Layout::whole_row)
                            .filter(|&row| lanes.kind() != Kind::Bit && lanes.kind().bytes(row) >= LONG_ROW_BYTES);
                        self.row = self.row.max(row.unwrap_or(0));
                        (Instruction::Load(lanes, layout), lanes.kind(), false)
                    }
                    None => (Instruction::Scalar(scalar_code(argument)), Kind::of_number(scalar_code(argument)), false),
                }
            }
            Step::Monad(op, _) => {
                (Instruction::Monad(op), if op == Monad::Not { Kind::Bit } else { Kind::I8 }, op.narrows())
            }
            Step::Reshape(_) => return,
            Step::Dyad(op, _) => {
                let kind = match op {
                    _ if op.keeps_booleans() => Kind::Bit,
                    Dyad::Add | Dyad::Subtract | Dyad::Residue => Kind::I8,
                    _ => Kind::F64,
                };
                (Instruction::Dyad(op), kind, op == Dyad::Residue)
            }
        };
        self.instructions.push(instruction);
        self.instructions.extend(narrows.then_some(Instruction::Narrow));
        self.widest = self.widest.max(kind);
    }

    /// The elements in a block: a multiple of [`ONE_BLOCK`].
    pub fn block_len(&self) -> usize {
        BLOCK_BYTES * 8 / self.widest.bytes(8)
    }

    /// Roughly the bytes that `len` results take to compute.
    pub fn work(&self, len: usize) -> usize {
        self.widest.bytes(len).saturating_mul(self.instructions.len())
    }

    pub fn worker(&self) -> Worker<'_, 'a> {
        Worker { program: self, stack: Vec::new(), failures: vec![0; self.instructions.len()] }
    }

    fn first_kind(&self, len: usize) -> Option<Kind> {
        self.worker().block(0, len.min(SAMPLE), None).map(|block| block.kind())
    }

    /// The result is stored in the kind that its first elements have, and begun again if a later block needs more.
    fn store(&self, len: usize) -> Result<Option<Data>> {
        let mut wanted = self.first_kind(len);
        while let Some(kind) = wanted.take() {
            let mut data = Data::uncleared(kind, len)?;
            if self.fill(data.lanes_mut(), len, &mut wanted)? {
                return Ok(Some(data));
            }
        }
        Ok(None)
    }

    /// Says whether every result was written. If one did not fit, `wanted` is set to a kind that would hold it.
    fn fill(&self, out: LanesMut, len: usize, wanted: &mut Option<Kind>) -> Result<bool> {
        // Whole rows of a transposed argument, in whole words of a packed result.
        let panel = self.panel << 6u32.saturating_sub(self.panel.trailing_zeros());
        let block_len = match self.block_len() {
            usual if (1..=LONGEST_PANEL * usual).contains(&panel) => usual.next_multiple_of(panel),
            usual if (1..=2 * usual).contains(&self.row) && out.kind() != Kind::Bit => self.row,
            usual => usual,
        };
        let (part_len, wanted) =
            (block_len * (BLOCKS_A_PART * self.block_len()).div_ceil(block_len), Mutex::new(wanted));
        let parts = split(out, 0, len, part_len).collect::<Vec<_>>().into_iter();
        let store_part = |worker: &mut Worker, (start, len, out): (usize, usize, LanesMut)| {
            split(out, start, len, block_len).all(|(start, len, mut out)| {
                let Some(block) = worker.block(start, len, Some(out.reborrow())) else { return false };
                let fits = matches!(block, Block::Delivered) || lanes::convert(block.lanes(), out);
                if !fits && let Ok(mut wanted) = wanted.lock() {
                    **wanted = Some(block.kind());
                }
                fits
            })
        };
        threads::share_with(self.work(len), parts, || self.worker(), store_part)
    }
}

/// A character as the integer that its storage reads as.
fn scalar_code(scalar: &Value) -> f64 {
    match scalar.as_char() {
        Some(code @ ..256) => (code as i8).into(),
        Some(code) => code.into(),
        None => f64::from_value(scalar),
    }
}

/// Cuts `out`, which holds the `len` elements from `start`, into pieces: the start, length and room of each.
fn split(
    out: LanesMut<'_>,
    start: usize,
    len: usize,
    piece: usize,
) -> impl Iterator<Item = (usize, usize, LanesMut<'_>)> {
    let mut rest = Some(out);
    (0..len).step_by(piece).map_while(move |done| {
        let len = piece.min(len - done);
        let (first, later) = rest.take()?.split_at(len);
        rest = Some(later);
        Some((start + done, len, first))
    })
}

/// One thread's state while it runs a program.
pub(in crate::kernel) struct Worker<'p, 'a> {
    program: &'p Program<'a>,
    stack: Vec<Block<'a>>,
    /// For each instruction, how many of its loops have proved too narrow.
    failures: Vec<usize>,
}

impl<'a> Worker<'_, 'a> {
    /// The `len` results from `start`. They go to the `destination` if it is of their kind.
    pub fn block(&mut self, start: usize, len: usize, mut destination: Option<LanesMut>) -> Option<Block<'a>> {
        let (Program { instructions, rules, .. }, stack) = (self.program, &mut self.stack);
        for (index, (instruction, failed)) in instructions.iter().zip(&mut self.failures).enumerate() {
            let destination = if index + 1 == instructions.len() { destination.take() } else { None };
            let result = match *instruction {
                Instruction::Scalar(number) => Block::Scalar(number),
                Instruction::Load(source, layout) => load(source, layout, start, len)?,
                Instruction::Monad(op) if op.keeps(stack.last()?.kind()) => continue,
                Instruction::Monad(op) => {
                    Block::of(op, (&Block::Scalar(0.0), &stack.pop()?), len, *rules, failed, destination)?
                }
                Instruction::Dyad(op) => {
                    Block::of(op, (&stack.pop()?, &stack.pop()?), len, *rules, failed, destination)?
                }
                Instruction::Narrow => {
                    stack.last_mut()?.narrow(failed);
                    continue;
                }
            };
            stack.push(result);
        }
        stack.pop()
    }
}

/// A block of an argument: borrowed if it is one run, and otherwise gathered into a register.
fn load<'a>(source: Lanes<'a>, layout: Option<&Layout>, start: usize, len: usize) -> Option<Block<'a>> {
    let run = layout.map_or(Some(start), |layout| layout.run(start, len)).map(|from| source.range(from, len));
    if let Some(run) = run.filter(|run| run.kind() != Kind::Bit || run.bits().aligned().is_some()) {
        return Some(Block::Borrowed(run));
    }
    let mut register = Data::uncleared(source.kind(), len).ok()?;
    match (run, layout) {
        (None, Some(layout)) => each_real!(source.kind(),
            runs::read_bits(layout, source.bits(), start, len, register.words_mut()),
            T => runs::read::<T>(layout, source.cast(), start, register.cast_mut())),
        _ => drop(lanes::convert(run.unwrap_or(source), register.lanes_mut())),
    }
    Some(Block::Register(register))
}
