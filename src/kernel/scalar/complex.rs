//! The scalar functions on complex numbers. A result that is not finite is outside the domain.

use std::f64::consts::PI;

use crate::array::{Complex, near_integer};
use crate::kernel::scalar::elementary::{self, divide, exponential, logarithm, multiply, root, times_i};
use crate::kernel::scalar::gamma;
use crate::kernel::scalar::{self, Dyad, Monad, Rules};

/// A sum of squares in this range has neither overflowed nor lost digits to underflow.
const SAFE_SQUARES: std::ops::Range<f64> = 1e-290..1e290;
/// Up to this whole exponent a power is found by multiplying, which is exact for Gaussian integers.
const MOST_FACTORS: f64 = 1024.0;
/// Euclid's algorithm needs fewer steps for any two floats, so this only guards against a circle.
const MOST_DIVISIONS: usize = 4096;
const I: Complex = Complex::I;
const ZERO: Complex = Complex::ZERO;
const ONE: Complex = Complex::ONE;
const UNDEFINED: Complex = Complex::new(f64::NAN, 0.0);

pub(crate) fn equal(x: Complex, y: Complex, tolerance: f64) -> bool {
    // Most pairs are the same, or differ by far more than any tolerance.
    let largest = |z: Complex| z.re.abs().max(z.im.abs());
    if x == y || 0.25 * largest(x * 0.5 - y * 0.5) > tolerance * largest(x).max(largest(y)) {
        return x == y;
    }
    // Halved, because the magnitude of a finite number can overflow.
    let (x, y) = (x * 0.5, y * 0.5);
    (x - y).norm() <= tolerance * x.norm().max(y.norm())
}

/// Without the slow care of `hypot`, where the squares are in range.
#[inline(always)]
pub(in crate::kernel) fn magnitude(y: Complex) -> f64 {
    let square = y.norm_sqr();
    if SAFE_SQUARES.contains(&square) { square.sqrt() } else { y.norm() }
}

impl Monad {
    pub fn complex(self, y: Complex, rules: Rules) -> Complex {
        match self {
            Self::Conjugate => y.conj(),
            Self::Negate => -y,
            Self::Direction => elementary::direction(y),
            Self::Reciprocal => divide(ONE, y),
            Self::Exponential => exponential(y),
            Self::Logarithm => logarithm(y),
            Self::Magnitude => magnitude(y).into(),
            Self::Floor => floor(y, rules.tolerance),
            Self::Ceiling => -floor(-y, rules.tolerance),
            Self::Factorial => gamma::factorial(y),
            Self::PiTimes => y * PI,
            Self::Not => UNDEFINED,
        }
    }
}

impl Dyad {
    pub fn complex(self, x: Complex, y: Complex, rules: Rules) -> Complex {
        match self {
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Multiply => multiply(x, y),
            Self::Divide if y == ZERO && rules.zero_divides_to_zero => ZERO,
            Self::Divide => divide(x, y),
            Self::Power => power(x, y),
            Self::Logarithm if x == ZERO => UNDEFINED,
            Self::Logarithm => divide(logarithm(y), logarithm(x)),
            Self::Residue => residue(x, y, rules.tolerance),
            Self::Binomial => gamma::binomial(x, y),
            Self::Circle if x.im == 0.0 => near_integer(x.re).map_or(UNDEFINED, |function| circle(function as i32, y)),
            Self::Or | Self::And if x.im == 0.0 && y.im == 0.0 => self.real(x.re, y.re, rules).into(),
            Self::Or => greatest_common_divisor(x, y, rules.tolerance),
            Self::And if x == ZERO || y == ZERO => ZERO,
            Self::And => x * divide(y, greatest_common_divisor(x, y, rules.tolerance)),
            Self::Equal => f64::from(equal(x, y, rules.tolerance)).into(),
            Self::NotEqual => f64::from(!equal(x, y, rules.tolerance)).into(),
            Self::Less | Self::LessOrEqual | Self::GreaterOrEqual | Self::Greater => UNDEFINED,
            Self::Minimum | Self::Maximum | Self::Nand | Self::Nor | Self::Circle => UNDEFINED,
        }
    }
}

fn power(x: Complex, y: Complex) -> Complex {
    match y {
        _ if x == ZERO && y.re > 0.0 => ZERO,
        Complex { re: 0.5, im: 0.0 } => root(x),
        Complex { re: whole, im: 0.0 } if whole.abs() <= MOST_FACTORS && whole.fract() == 0.0 => {
            match x.powu(whole.abs() as u32) {
                product if whole >= 0.0 => product,
                product if product.is_finite() && product.norm() > f64::MIN_POSITIVE => divide(ONE, product),
                _ => divide(ONE, x).powu(-whole as u32),
            }
        }
        _ => exponential(y * logarithm(x)),
    }
}

/// McDonnell's floor: the nearest Gaussian integer below and to the left, always less than 1 away.
fn floor(y: Complex, tolerance: f64) -> Complex {
    let corner = Complex::new(scalar::floor(y.re, tolerance), scalar::floor(y.im, tolerance));
    let Complex { re, im } = y - corner;
    match (scalar::less(re + im, 1.0, tolerance), scalar::less(im, re, tolerance)) {
        (true, _) => corner,
        (_, true) => corner + ONE,
        _ => corner + I,
    }
}

fn residue(x: Complex, y: Complex, tolerance: f64) -> Complex {
    if x == ZERO {
        return y;
    }
    let quotient = divide(y, x);
    let whole = floor(quotient, tolerance);
    if quotient != ZERO && equal(quotient, whole, tolerance) { ZERO } else { y - x * whole }
}

/// Of the four associates, the one in the first quadrant.
fn greatest_common_divisor(mut x: Complex, mut y: Complex, tolerance: f64) -> Complex {
    let negligible = tolerance.max(f64::EPSILON) * x.norm().min(y.norm());
    for _ in 0..MOST_DIVISIONS {
        if y.norm() <= negligible {
            return [x, x * I, -x, -x * I].into_iter().find(|z| z.re > 0.0 && z.im >= 0.0).unwrap_or(x);
        }
        let quotient = divide(x, y);
        (x, y) = (y, x - y * Complex::new(quotient.re.round(), quotient.im.round()));
    }
    UNDEFINED
}

fn circle(function: i32, y: Complex) -> Complex {
    match function {
        0 => elementary::complement(y),
        1 => elementary::sin(y),
        2 => elementary::cos(y),
        3 => elementary::tan(y),
        4 => elementary::complement(times_i(y)),
        5 => elementary::sinh(y),
        6 => elementary::cosh(y),
        7 => elementary::tanh(y),
        8 => elementary::negative_complement(y),
        9 => y.re.into(),
        10 => magnitude(y).into(),
        11 => y.im.into(),
        12 => y.arg().into(),
        -1 => elementary::asin(y),
        -2 => elementary::acos(y),
        -3 => elementary::atan(y),
        -4 => multiply(root(y - 1.0), root(y + 1.0)),
        -5 => elementary::asinh(y),
        -6 => elementary::acosh(y),
        -7 => elementary::atanh(y),
        -8 => -elementary::negative_complement(y),
        -9 => y,
        -10 => y.conj(),
        -11 => times_i(y),
        -12 => exponential(times_i(y)),
        _ => UNDEFINED,
    }
}
