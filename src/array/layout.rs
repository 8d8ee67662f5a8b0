//! Where each element of a view lies in its buffer. All the arithmetic of views is here.

use smallvec::SmallVec;

/// Index `i` of an axis lies `i × stride` on, and `jump` further once `i` reaches `wrap`.
///
/// Either `0 < wrap < len`, or the axis does not wrap: then `wrap == len` and `jump == 0`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub len: usize,
    pub stride: isize,
    pub wrap: usize,
    pub jump: isize,
}

impl Axis {
    pub fn straight(len: usize, stride: isize) -> Self {
        Self { len, stride, wrap: len, jump: 0 }
    }

    #[inline]
    pub fn distance(&self, index: usize) -> isize {
        index as isize * self.stride + if index >= self.wrap { self.jump } else { 0 }
    }

    /// Where the run that holds `index` ends.
    #[inline]
    pub fn run_end(&self, index: usize) -> usize {
        if index < self.wrap { self.wrap } else { self.len }
    }

    fn wraps(&self) -> bool {
        self.wrap < self.len
    }
}

/// No axis of a layout is empty, and every index lands inside the buffer.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// Where the first element lies.
    pub(super) offset: isize,
    pub(super) axes: SmallVec<[Axis; 2]>,
}

impl Layout {
    /// Elements in ravel order from `start`.
    pub fn contiguous(shape: &[usize], start: usize) -> Self {
        let mut axes: SmallVec<[Axis; 2]> = shape.iter().map(|&len| Axis::straight(len, 0)).collect();
        let mut stride = 1;
        for axis in axes.iter_mut().rev() {
            axis.stride = stride;
            stride *= axis.len as isize;
        }
        Self { offset: start as isize, axes }
    }

    pub fn shape(&self) -> super::Shape {
        self.axes.iter().map(|axis| axis.len).collect()
    }

    pub fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    /// Where the element at `index` in ravel order lies.
    pub fn position(&self, index: usize) -> usize {
        (self.offset + distance(&self.axes, index)) as usize
    }

    /// Makes index `amount` the first. This cannot be done, and false is returned, if the axis has been cut
    /// across its wrap point: it would then need two.
    #[must_use]
    pub fn rotate(&mut self, axis: usize, amount: usize) -> bool {
        let old = self.axes[axis];
        let period = -(old.len as isize) * old.stride;
        if old.wraps() && old.jump != period {
            return amount == 0;
        }
        self.offset += old.distance(amount);
        let wrap = if amount < old.wrap { old.wrap - amount } else { old.wrap + old.len - amount };
        self.axes[axis] = Axis { wrap, jump: if wrap < old.len { period } else { 0 }, ..old };
        true
    }

    pub fn reverse(&mut self, axis: usize) {
        let old = self.axes[axis];
        self.offset += old.distance(old.len - 1);
        let wrap = if old.wraps() { old.len - old.wrap } else { old.len };
        self.axes[axis] = Axis { len: old.len, stride: -old.stride, wrap, jump: -old.jump };
    }

    /// Keeps `len` indices from `start`.
    pub fn cut(&mut self, axis: usize, start: usize, len: usize) {
        let old = self.axes[axis];
        self.offset += old.distance(start);
        let crosses_wrap = start < old.wrap && old.wrap < start + len;
        self.axes[axis] =
            if crosses_wrap { Axis { len, wrap: old.wrap - start, ..old } } else { Axis::straight(len, old.stride) };
    }

    /// Adds an axis along which nothing changes.
    pub fn broadcast(&mut self, axis: usize, len: usize) {
        self.axes.insert(axis, Axis::straight(len, 0));
    }

    /// Makes two axes of one that does not wrap: the first runs through a window of `size`, and the second
    /// slides that window along.
    pub fn slide(&mut self, axis: usize, size: usize) {
        let Axis { len, stride, .. } = self.axes[axis];
        self.axes[axis] = Axis::straight(len + 1 - size, stride);
        self.axes.insert(axis, Axis::straight(size, stride));
    }

    /// Sends axis `i` to `targets[i]`. Axes sent to one place give their diagonal, unless one of them wraps:
    /// then false is returned.
    #[must_use]
    pub fn transpose(&mut self, targets: &[usize]) -> bool {
        let mut axes = SmallVec::new();
        for target in 0..targets.iter().max().map_or(0, |last| last + 1) {
            let mut sources = self.axes.iter().zip(targets).filter(|&(_, &to)| to == target).map(|(&axis, _)| axis);
            let diagonal = |a: Axis, b: Axis| {
                (!a.wraps() && !b.wraps()).then(|| Axis::straight(a.len.min(b.len), a.stride + b.stride))
            };
            let Some(axis) = sources.next().and_then(|first| sources.try_fold(first, diagonal)) else { return false };
            axes.push(axis);
        }
        self.axes = axes;
        true
    }

    /// The same elements in the same order, on as few axes as will do and at least one: runs are then longest.
    pub fn merged(&self) -> Self {
        let mut axes: SmallVec<[Axis; 2]> = SmallVec::new();
        for &inner in self.axes.iter().filter(|axis| axis.len > 1) {
            match axes.last_mut() {
                Some(outer) if !inner.wraps() && outer.stride == inner.stride * inner.len as isize => {
                    let (len, wrap) = (outer.len * inner.len, outer.wrap * inner.len);
                    *outer = Axis { len, stride: inner.stride, wrap, jump: outer.jump };
                }
                _ => axes.push(inner),
            }
        }
        if axes.is_empty() {
            axes.push(Axis::straight(1, 1));
        }
        Self { offset: self.offset, axes }
    }

    /// Where the `len` elements from `start` lie, if they lie side by side. Call this on a merged layout.
    #[inline]
    pub fn run(&self, start: usize, len: usize) -> Option<usize> {
        let last = self.axes.last()?;
        let column = if start < last.len { start } else { start % last.len };
        (last.stride == 1 && column + len <= last.run_end(column)).then(|| self.position(start))
    }

    /// Whether reading costs much more than it would from a copy. Call this on a merged layout.
    pub fn is_slow(&self) -> bool {
        self.axes.last().is_some_and(|last| last.stride.abs() > 1 || last.len < 16)
    }

    /// How many elements a reader should ask for at once so that it uses whole cache lines, if neighbours in
    /// the view are far apart in the buffer.
    pub fn panel(&self, element_bytes: usize) -> Option<usize> {
        let [.., rows, last] = self.axes[..] else { return None };
        (last.stride.abs() > 1 && rows.stride.abs() == 1).then(|| last.len * (super::tiles::BAND_BYTES / element_bytes))
    }
}

/// How far the element at `index` in ravel order of `axes` lies from the first.
#[inline]
pub(super) fn distance(axes: &[Axis], mut index: usize) -> isize {
    let Some((first, rest)) = axes.split_first() else { return 0 };
    let mut distance = 0;
    for axis in rest.iter().rev() {
        distance += axis.distance(index % axis.len);
        index /= axis.len;
    }
    distance + first.distance(index)
}
