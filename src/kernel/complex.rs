//! The scalar functions on complex numbers. A result that is not finite is outside the domain.

use std::f64::consts::PI;

use super::scalar::{self, Dyad, Monad, Rules};
use crate::array::{Complex, near_integer};

const I: Complex = Complex::I;
const ZERO: Complex = Complex::ZERO;
const ONE: Complex = Complex::ONE;
const UNDEFINED: Complex = Complex::new(f64::NAN, 0.0);

pub(crate) fn equal(x: Complex, y: Complex, tolerance: f64) -> bool {
    // Halved, because the magnitude of a finite number can overflow.
    let (x, y) = (x * 0.5, y * 0.5);
    (x - y).norm() <= tolerance * x.norm().max(y.norm())
}

impl Monad {
    pub fn complex(self, y: Complex, rules: Rules) -> Complex {
        match self {
            Self::Conjugate => y.conj(),
            Self::Negate => -y,
            Self::Direction => y / y.norm(),
            Self::Reciprocal => divide(ONE, y),
            Self::Exponential => exponential(y),
            Self::Logarithm => logarithm(y),
            Self::Magnitude => y.norm().into(),
            Self::Floor => floor(y, rules.tolerance),
            Self::Ceiling => -floor(-y, rules.tolerance),
            Self::Factorial => factorial(y),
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
            Self::Multiply => x * y,
            Self::Divide if y == ZERO && rules.zero_divides_to_zero => ZERO,
            Self::Divide => divide(x, y),
            Self::Power => power(x, y),
            Self::Logarithm if x == ZERO => UNDEFINED,
            Self::Logarithm => divide(logarithm(y), logarithm(x)),
            Self::Residue => residue(x, y, rules.tolerance),
            Self::Binomial => divide(divide(factorial(y), factorial(x)), factorial(y - x)),
            Self::Circle if x.im == 0.0 => near_integer(x.re).map_or(UNDEFINED, |function| circle(function as i32, y)),
            Self::Or => greatest_common_divisor(x, y, rules.tolerance),
            Self::And if x == ZERO || y == ZERO => ZERO,
            Self::And => x * divide(y, greatest_common_divisor(x, y, rules.tolerance)),
            Self::Equal => f64::from(equal(x, y, rules.tolerance)).into(),
            Self::NotEqual => f64::from(!equal(x, y, rules.tolerance)).into(),
            _ => UNDEFINED,
        }
    }
}

/// Scaled by a power of two first, so that the squares in the textbook formula stay in range.
fn divide(x: Complex, y: Complex) -> Complex {
    let scale = libm::scalbn(1.0, -libm::ilogb(y.re.abs().max(y.im.abs())).clamp(-1000, 1000));
    (x * scale) / (y * scale)
}

/// The sign of a zero is not a value in APL, and must not choose the side of a branch cut.
fn unsigned_zeros(y: Complex) -> Complex {
    y + ZERO
}

fn logarithm(y: Complex) -> Complex {
    unsigned_zeros(y).ln()
}

fn root(y: Complex) -> Complex {
    unsigned_zeros(y).sqrt()
}

/// Exact at multiples of a right angle, so that `*○0J1` is `¯1`.
fn exponential(y: Complex) -> Complex {
    let rounding = (f64::EPSILON * y.im.abs()).min(1e-13);
    let clean = |part: f64| if part.abs() < rounding { 0.0 } else { part };
    Complex::new(clean(y.im.cos()), clean(y.im.sin())) * y.re.exp()
}

fn power(x: Complex, y: Complex) -> Complex {
    match y {
        _ if x == ZERO && y.re > 0.0 => ZERO,
        Complex { re: 0.5, im: 0.0 } => root(x),
        Complex { re: whole @ -1024.0..=1024.0, im: 0.0 } if whole.fract() == 0.0 => x.powi(whole as i32),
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
    if equal(quotient, whole, tolerance) { ZERO } else { y - x * whole }
}

/// Of the four associates, the one in the first quadrant.
fn greatest_common_divisor(mut x: Complex, mut y: Complex, tolerance: f64) -> Complex {
    let negligible = tolerance.max(f64::EPSILON) * x.norm().min(y.norm());
    for _ in 0..4096 {
        if y.norm() <= negligible {
            return [x, x * I, -x, -x * I].into_iter().find(|z| z.re > 0.0 && z.im >= 0.0).unwrap_or(x);
        }
        let quotient = divide(x, y);
        (x, y) = (y, x - y * Complex::new(quotient.re.round(), quotient.im.round()));
    }
    UNDEFINED
}

/// Stirling's series, after stepping far enough from the origin for it to be accurate.
fn factorial(y: Complex) -> Complex {
    if y.im == 0.0 {
        return libm::tgamma(y.re + 1.0).into();
    }
    if y.re < -0.5 {
        return divide(Complex::from(-PI), (y * PI).sin() * factorial(-y - 1.0));
    }
    let steps: Complex = (1..=16).map(|step| y + f64::from(step)).product();
    let z = y + 17.0;
    let terms = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
    let series = terms.iter().rfold(ZERO, |sum, term| sum / (z * z) + term) / z;
    divide(((z - 0.5) * z.ln() - z + 0.5 * (2.0 * PI).ln() + series).exp(), steps)
}

fn circle(function: i32, y: Complex) -> Complex {
    let arcsine = || -I * logarithm(I * y + root(ONE - y * y));
    match function {
        0 => root(ONE - y * y),
        1 => y.sin(),
        2 => y.cos(),
        3 => y.tan(),
        4 => root(ONE + y * y),
        5 => y.sinh(),
        6 => y.cosh(),
        7 => y.tanh(),
        8 => root(-ONE - y * y),
        9 => y.re.into(),
        10 => y.norm().into(),
        11 => y.im.into(),
        12 => y.arg().into(),
        -1 => arcsine(),
        -2 => PI / 2.0 - arcsine(),
        -3 => y.atan(),
        -4 => (y + 1.0) * root(divide(y - 1.0, y + 1.0)),
        -5 => y.asinh(),
        -6 => unsigned_zeros(y).acosh(),
        -7 => logarithm(divide(ONE + y, ONE - y)) / 2.0,
        -8 => -root(-ONE - y * y),
        -9 => y,
        -10 => y.conj(),
        -11 => y * I,
        -12 => exponential(y * I),
        _ => UNDEFINED,
    }
}
