//! The table of glyphs. The parser, the evaluator, `)help`, the keyboard, completion, highlighting and the
//! reference page all read it, and a test runs every example in it.

use super::glyph::Action::{Execute, Plain, Scalar, WithAxis};
use super::glyph::{Glyph, Meaning, Operator};
use super::{index, lifted, nest, numeric, order, random, replicate, rotate, search, shape, take};
use crate::kernel::scalar::{Dyad, Monad};

/// `row!(glyph key spellings, form name help example result, …)`
macro_rules! row {
    ($glyph:literal $key:literal $spellings:literal $(, $form:literal $name:literal $help:literal $example:literal $result:literal)+) => {
        Glyph::new($glyph, $key, $spellings, &[$(Meaning { form: $form, name: $name, help: $help, example: $example, result: $result }),+])
    };
}

/// The row for `glyph`, with its index.
pub(crate) fn find(glyph: char) -> Option<(usize, &'static Glyph)> {
    GLYPHS.iter().enumerate().find(|(_, row)| row.glyph == glyph)
}

/// `∘.` is spelled with two glyphs, so it has no row of its own.
pub(crate) static OUTER_PRODUCT: Glyph = Glyph::new('∘', ' ', "", &[]).operator(Operator::Outer);

const ROTATE_BACK: &str = "{(-⍺)⌽[⍺⍺]⍵}";
/// What was joined on is as long as the axis of `⍺`, or one cell if `⍺` lacks that axis. A fraction laminated it.
const UNJOIN_LEFT: &str = "{⍺⍺≠⌊⍺⍺:(⎕IO+1)⌷[⌈⍺⍺]⍵ ⋄ (≢⍴⍺)<≢⍴⍵:1↓[⍺⍺]⍵ ⋄ (⍴⍺)[⍺⍺]↓[⍺⍺]⍵}";
const UNJOIN_RIGHT: &str = "{⍺⍺≠⌊⍺⍺:⎕IO⌷[⌈⍺⍺]⍵ ⋄ (≢⍴⍺)<≢⍴⍵:¯1↓[⍺⍺]⍵ ⋄ (-(⍴⍺)[⍺⍺])↓[⍺⍺]⍵}";

#[rustfmt::skip]
pub(crate) static GLYPHS: &[Glyph] = &[
    row!('⌽' '%' "o| O|",
        "⌽Y" "Reverse" "Y backwards along its last axis" "⌽1 2 3" "3 2 1",
        "X⌽Y" "Rotate" "Y turned X places to the left; X may hold an amount for each row" "1⌽1 2 3" "2 3 1")
        .monad(WithAxis(rotate::reverse)).dyad(WithAxis(rotate::rotate)).identity(0.0).inverse("⌽", "-⍛⌽", "").inverse_along("", ROTATE_BACK, "")
        .lift_monad(lifted::reverse).lift_dyad(lifted::rotate),
    row!('⊖' '&' "o- O-",
        "⊖Y" "Reverse First" "Y backwards along its first axis" "⊖2 2⍴⍳4" "3 4\n1 2",
        "X⊖Y" "Rotate First" "Y turned X places up; X may hold an amount for each column" "1⊖3 2⍴⍳6" "3 4\n5 6\n1 2")
        .monad(WithAxis(rotate::reverse)).dyad(WithAxis(rotate::rotate)).first_axis().identity(0.0).inverse("⊖", "-⍛⊖", "").inverse_along("", ROTATE_BACK, "")
        .lift_monad(lifted::reverse).lift_dyad(lifted::rotate),
    row!('⍉' '^' "o\\ O\\",
        "⍉Y" "Transpose" "Y with its axes in the opposite order" "⍉2 2⍴⍳4" "1 3\n2 4",
        "X⍉Y" "Reorder Axes" "Y with each axis sent to the place in X; a repeated place gives a diagonal" "1 1⍉2 2⍴⍳4" "1 4")
        .monad(Plain(rotate::transpose)).dyad(Plain(rotate::reorder_axes)).inverse("⍉", "{(⍋,⍺)⍉⍵}", "")
        .lift_monad(lifted::transpose).lift_dyad(lifted::dyadic_selection),

    row!('+' ' ' "",
        "+Y" "Conjugate" "Y with its imaginary part negated" "+1J2" "1J¯2",
        "X+Y" "Plus" "the sum" "1 2+10" "11 12")
        .monad(Scalar(Monad::Conjugate)).dyad(Scalar(Dyad::Add)).identity(0.0).inverse("+", "-⍨", "-⍨"),
    row!('-' ' ' "",
        "-Y" "Negate" "0 minus Y" "-1 ¯2" "¯1 2",
        "X-Y" "Minus" "the difference" "5-1 2" "4 3")
        .monad(Scalar(Monad::Negate)).dyad(Scalar(Dyad::Subtract)).identity(0.0).inverse("-", "-", "+"),
    row!('×' '-' "xx",
        "×Y" "Direction" "the sign: ¯1, 0 or 1" "×¯5 0 2" "¯1 0 1",
        "X×Y" "Times" "the product" "2×3 4" "6 8")
        .monad(Scalar(Monad::Direction)).dyad(Scalar(Dyad::Multiply)).identity(1.0).inverse("", "÷⍨", "÷⍨"),
    row!('÷' '=' ":- -:",
        "÷Y" "Reciprocal" "1 divided by Y" "÷4" "0.25",
        "X÷Y" "Divide" "the quotient" "6÷2 4" "3 1.5")
        .monad(Scalar(Monad::Reciprocal)).dyad(Scalar(Dyad::Divide)).identity(1.0).inverse("÷", "÷", "×"),
    row!('*' 'p' "",
        "*Y" "Exponential" "e to the power Y" "*1" "2.718281828",
        "X*Y" "Power" "X to the power Y" "2*3 10" "8 1024")
        .monad(Scalar(Monad::Exponential)).dyad(Scalar(Dyad::Power)).identity(1.0).inverse("⍟", "⍟", "*∘÷⍨"),
    row!('⍟' '*' "o* *o",
        "⍟Y" "Natural Logarithm" "the power of e that gives Y" "⍟1" "0",
        "X⍟Y" "Logarithm" "the power of X that gives Y" "2⍟8" "3")
        .monad(Scalar(Monad::Logarithm)).dyad(Scalar(Dyad::Logarithm)).inverse("*", "*", "*∘÷"),
    row!('|' 'm' "",
        "|Y" "Magnitude" "the absolute value" "|¯3 4" "3 4",
        "X|Y" "Residue" "the remainder of Y divided by X" "3|7 ¯1" "1 2")
        .monad(Scalar(Monad::Magnitude)).dyad(Scalar(Dyad::Residue)).identity(0.0),
    row!('⌈' 's' "77",
        "⌈Y" "Ceiling" "Y rounded up" "⌈2.1 ¯2.1" "3 ¯2",
        "X⌈Y" "Maximum" "the greater" "3⌈1 5" "3 5")
        .monad(Scalar(Monad::Ceiling)).dyad(Scalar(Dyad::Maximum)).identity(f64::MIN),
    row!('⌊' 'd' "ll LL",
        "⌊Y" "Floor" "Y rounded down" "⌊2.9 ¯2.1" "2 ¯3",
        "X⌊Y" "Minimum" "the lesser" "3⌊1 5" "1 3")
        .monad(Scalar(Monad::Floor)).dyad(Scalar(Dyad::Minimum)).identity(f64::MAX),
    row!('!' '_' "",
        "!Y" "Factorial" "the product of 1 to Y" "!5" "120",
        "X!Y" "Binomial" "the ways to choose X things from Y" "2!5" "10")
        .monad(Scalar(Monad::Factorial)).dyad(Scalar(Dyad::Binomial)).identity(1.0),
    row!('○' 'o' "OO",
        "○Y" "Pi Times" "π times Y" "○1" "3.141592654",
        "X○Y" "Circular" "sine, cosine or tangent for X of 1, 2 or 3, and so on to 12; -X for inverses" "2○0" "1")
        .monad(Scalar(Monad::PiTimes)).dyad(Scalar(Dyad::Circle)).inverse("÷∘(○1)", "-⍛○", ""),
    row!('?' 'q' "",
        "?Y" "Roll" "a random item of ⍳Y, or for 0 a random fraction" "(?6)∊⍳6" "1",
        "X?Y" "Deal" "X different random items of ⍳Y" "≢∪5?52" "5")
        .monad(Plain(random::roll)).dyad(Plain(random::deal)),
    row!('⌹' '+' "[:]",
        "⌹Y" "Matrix Inverse" "the inverse of the matrix Y" "⌹2 2⍴2 0 0 4" "0.5 0\n0   0.25",
        "X⌹Y" "Matrix Divide" "the R for which Y+.×R is nearest to X" "5 6⌹2 2⍴⍳4" "¯4 4.5")
        .monad(Plain(numeric::matrix_inverse)).dyad(Plain(numeric::matrix_divide)).inverse("⌹", "", "+.×"),
    row!('⊥' 'b' "_|_",
        "X⊥Y" "Decode" "the value of the digits Y in base X" "2⊥1 0 1" "5")
        .dyad(Plain(numeric::decode)).inverse("", "{(0<≢⍴⍺)∨0∊⍴⍵:⍺⊤⍵ ⋄ n←⌊(|⍺)⍟m←1⌈⌈/|,⍵ ⋄ (⍺⍴⍨n+0≤m-(|⍺)*n)⊤⍵}", "")
        .lift_dyad(lifted::decode),
    row!('⊤' 'n' "TT",
        "X⊤Y" "Encode" "the digits of Y in the bases X" "24 60 60⊤3723" "1 2 3")
        .dyad(Plain(numeric::encode)).identity(0.0).inverse("", "⊥", "")
        .lift_dyad(lifted::encode),

    row!('~' 't' "",
        "~Y" "Not" "1 for 0, and 0 for 1" "~0 1" "1 0",
        "X~Y" "Without" "the items of X that are not in Y" "'rotate'~'aeo'" "rtt")
        .monad(Scalar(Monad::Not)).dyad(Plain(search::without)).inverse("~", "", ""),
    row!('∧' '0' "^^ /\\",
        "X∧Y" "And" "1 where both are 1; in general the least common multiple" "1 1∧0 1" "0 1")
        .dyad(Scalar(Dyad::And)).identity(1.0),
    row!('∨' '9' "vv \\/",
        "X∨Y" "Or" "1 where either is 1; in general the greatest common divisor" "0 12∨1 18" "1 6")
        .dyad(Scalar(Dyad::Or)).identity(0.0),
    row!('⍲' ')' "^~ ~^",
        "X⍲Y" "Nand" "0 where both are 1" "1 1⍲0 1" "1 0")
        .dyad(Scalar(Dyad::Nand)),
    row!('⍱' '(' "v~ ~v",
        "X⍱Y" "Nor" "1 where both are 0" "0 0⍱0 1" "1 0")
        .dyad(Scalar(Dyad::Nor)),
    row!('<' '3' "",
        "X<Y" "Less Than" "1 where X is less" "1 2 3<2" "1 0 0")
        .dyad(Scalar(Dyad::Less)).identity(0.0),
    row!('≤' '4' "<=",
        "X≤Y" "Less Than or Equal" "1 where X is not greater" "1 2 3≤2" "1 1 0")
        .dyad(Scalar(Dyad::LessOrEqual)).identity(1.0),
    row!('=' '5' "",
        "X=Y" "Equal" "1 where the items are equal, within ⎕CT" "'ab'='a'" "1 0")
        .dyad(Scalar(Dyad::Equal)).identity(1.0).inverse("", "=", "="),
    row!('≥' '6' ">=",
        "X≥Y" "Greater Than or Equal" "1 where X is not less" "1 2 3≥2" "0 1 1")
        .dyad(Scalar(Dyad::GreaterOrEqual)).identity(1.0),
    row!('>' '7' "",
        "X>Y" "Greater Than" "1 where X is greater" "1 2 3>2" "0 0 1")
        .dyad(Scalar(Dyad::Greater)).identity(0.0),
    row!('≠' '8' "=/ /= !=",
        "≠Y" "Unique Mask" "1 for each major cell that has not come before" "≠'abab'" "1 1 0 0",
        "X≠Y" "Not Equal" "1 where the items differ" "1 2 3≠2" "1 0 1")
        .monad(Plain(search::unique_mask)).dyad(Scalar(Dyad::NotEqual)).identity(0.0).inverse("", "≠", "≠"),
    row!('≡' ':' "==",
        "≡Y" "Depth" "how deeply Y nests; negative if unevenly" "≡(1 2)(3 4)" "2",
        "X≡Y" "Match" "1 if the arrays have the same shape and items" "'ab'≡'ab'" "1")
        .monad(Plain(nest::depth)).dyad(Plain(search::matches))
        .lift_monad(lifted::of_shape).lift_dyad(lifted::matches::<false>),
    row!('≢' '"' "7= ==/",
        "≢Y" "Tally" "the number of major cells" "≢3 4⍴0" "3",
        "X≢Y" "Not Match" "1 if the arrays differ" "1≢,1" "1")
        .monad(Plain(shape::tally)).dyad(Plain(search::differs))
        .lift_monad(lifted::of_shape).lift_dyad(lifted::matches::<true>),

    row!('⍴' 'r' "rr pp",
        "⍴Y" "Shape" "the length of each axis" "⍴'abc'" "3",
        "X⍴Y" "Reshape" "an array of shape X, filled from Y again and again" "2 3⍴1 2" "1 2 1\n2 1 2")
        .monad(Plain(shape::shape)).dyad(Plain(shape::reshape))
        .lift_monad(lifted::of_shape).lift_dyad(lifted::dyadic_selection),
    row!(',' ' ' "",
        ",Y" "Ravel" "the items of Y as a vector" ",2 2⍴⍳4" "1 2 3 4",
        "X,Y" "Catenate" "X and Y joined along the last axis; a fraction as axis makes a new one" "1 2,3" "1 2 3")
        .monad(WithAxis(shape::ravel)).dyad(WithAxis(shape::catenate))
        .inverse("", "{((⊢/1,⍴⍺)*(≢⍴⍺)=≢⍴⍵)↓[⎕IO+¯1+≢⍴⍵]⍵}", "{(-(⊢/1,⍴⍺)*(≢⍴⍺)=≢⍴⍵)↓[⎕IO+¯1+≢⍴⍵]⍵}")
        .inverse_along("", UNJOIN_LEFT, UNJOIN_RIGHT)
        .lift_monad(lifted::ravel).lift_dyad(lifted::catenate),
    row!('⍪' '<' ",-",
        "⍪Y" "Table" "a matrix with a row for each major cell" "⍪1 2" "1\n2",
        "X⍪Y" "Catenate First" "X and Y joined along the first axis" "(1 2⍴1 2)⍪0" "1 2\n0 0")
        .monad(Plain(shape::table)).dyad(WithAxis(shape::catenate)).first_axis()
        .inverse("", "{((≢⍺)*(≢⍴⍺)=≢⍴⍵)↓⍵}", "{(-(≢⍺)*(≢⍴⍺)=≢⍴⍵)↓⍵}").inverse_along("", UNJOIN_LEFT, UNJOIN_RIGHT)
        .lift_monad(lifted::ravel).lift_dyad(lifted::catenate),
    row!('↑' 'y' "^| |^",
        "↑Y" "Mix" "the items of Y as the cells of one array, padded to fit" "↑(1 2)(,3)" "1 2\n3 0",
        "X↑Y" "Take" "the first X items, or the last if X is negative, padded to fit" "4↑1 2" "1 2 0 0")
        .monad(WithAxis(nest::up_arrow)).dyad(WithAxis(take::take)).inverse("↓", "⊢", "").inverse_along("", "{⍵⊣⍺⍺}", "")
        .lift_monad(lifted::monadic_selection).lift_dyad(lifted::dyadic_selection),
    row!('↓' 'u' "v| |v",
        "↓Y" "Split" "the rows of Y as items" "≢↓3 2⍴0" "3",
        "X↓Y" "Drop" "all but the first X items, or the last if X is negative" "1↓1 2 3" "2 3")
        .monad(WithAxis(nest::split)).dyad(WithAxis(take::drop)).inverse("↑", "{((1-2×⍺>0)×(|⍺)+(⍴⍺)⍴⍴⍵)↑⍵}", "")
        .inverse_along("", "{((1-2×⍺>0)×(|⍺)+(⍴⍵)[⍺⍺])↑[⍺⍺]⍵}", "")
        .lift_dyad(lifted::dyadic_selection),
    row!('⊂' 'z' "((",
        "⊂Y" "Enclose" "Y as a scalar" "≡⊂1 2" "2",
        "X⊂Y" "Partitioned Enclose" "Y cut into pieces, one starting at each 1 of X" "≢¨1 0 1⊂'abc'" "2 1")
        .monad(WithAxis(nest::enclose)).dyad(WithAxis(nest::left_shoe)).inverse("⊃", "", "").inverse_along("↑", "", ""),
    row!('⊆' 'Z' "(_",
        "⊆Y" "Nest" "Y enclosed, if it is simple" "≡⊆'ab'" "2",
        "X⊆Y" "Partition" "the runs of Y where X is not 0, cut again where X rises" "≢¨1 1 0 1⊆'ab c'" "2 1")
        .monad(Plain(nest::nest)).dyad(WithAxis(nest::partition)),
    row!('⊃' 'x' "))",
        "⊃Y" "First" "the first item" "⊃(1 2)(3 4)" "1 2",
        "X⊃Y" "Pick" "the item that the path X leads to" "2 1⊃(1 2)(3 4)" "3")
        .monad(WithAxis(nest::right_shoe)).dyad(Plain(index::pick)).inverse("⊂", "", "")
        .lift_monad(lifted::monadic_selection).lift_dyad(lifted::index::<true>),
    row!('⌷' 'L' "[|]",
        "⌷Y" "Materialise" "Y itself" "⌷1 2" "1 2",
        "X⌷Y" "Index" "the part of Y with the indices X on its leading axes" "2⌷2 2⍴⍳4" "3 4")
        .monad(Plain(shape::same)).dyad(WithAxis(index::squad)).inverse("⌷", "", "")
        .lift_monad(lifted::same).lift_dyad(lifted::index::<false>),
    row!('⊣' '|' "-|",
        "⊣Y" "Same" "Y itself" "⊣1" "1",
        "X⊣Y" "Left" "X" "1⊣2" "1")
        .monad(Plain(shape::same)).dyad(Plain(shape::left)).inverse("⊣", "", "⊢")
        .lift_monad(lifted::same).lift_dyad(lifted::left),
    row!('⊢' '\\' "|-",
        "⊢Y" "Same" "Y itself" "⊢1" "1",
        "X⊢Y" "Right" "Y" "1⊢2" "2")
        .monad(Plain(shape::same)).dyad(Plain(shape::right)).inverse("⊢", "⊢", "")
        .lift_monad(lifted::same).lift_dyad(lifted::right),

    row!('⍳' 'i' "ii",
        "⍳Y" "Index Generator" "the first Y indices, counted from ⎕IO" "⍳4" "1 2 3 4",
        "X⍳Y" "Index Of" "where in X each cell of Y first comes, or one past the end" "'abc'⍳'cz'" "3 4")
        .monad(Plain(index::generate)).dyad(Plain(search::index_of)).inverse("{1=≢⍴⍵:⍬⍴⍴⍵ ⋄ ⍴⍵}", "{(⊂⍵)⌷⍺}", "")
        .lift_dyad(lifted::look_up),
    row!('⍸' 'I' "i_",
        "⍸Y" "Where" "the index of each 1" "⍸0 1 1" "2 3",
        "X⍸Y" "Interval Index" "which interval of the ascending X each cell of Y is in" "10 20⍸5 15 25" "0 1 2")
        .monad(Plain(replicate::indices)).dyad(Plain(order::interval_index))
        .inverse("{⍬≡⍵:⍬ ⋄ r←((1-⎕IO)+⊃⌈/⍵)⍴0 ⋄ r[⍵]+←1 ⋄ r}", "", "")
        .lift_dyad(lifted::look_up),
    row!('∊' 'e' "ee",
        "∊Y" "Enlist" "every simple scalar in Y, as a vector" "∊1(2(3 4))" "1 2 3 4",
        "X∊Y" "Membership" "1 for each item of X that is in Y" "'abc'∊'ca'" "1 0 1")
        .monad(Plain(nest::epsilon)).dyad(Plain(search::member))
        .lift_monad(lifted::monadic_selection).lift_dyad(lifted::member),
    row!('⍷' 'E' "e_",
        "X⍷Y" "Find" "1 wherever X starts in Y" "'an'⍷'banana'" "0 1 0 1 0 0")
        .dyad(Plain(search::find)),
    row!('∪' 'v' "uu UU",
        "∪Y" "Unique" "the major cells of Y without repeats" "∪'banana'" "ban",
        "X∪Y" "Union" "X, and the items of Y that it lacks" "1 2∪2 3" "1 2 3")
        .monad(Plain(search::unique)).dyad(Plain(search::union)),
    row!('∩' 'c' "nn",
        "X∩Y" "Intersection" "the items of X that are in Y" "1 2∩2 3" "2")
        .dyad(Plain(search::intersection)),
    row!('⍋' '$' "A|",
        "⍋Y" "Grade Up" "the indices that put Y in ascending order" "⍋30 10 20" "2 3 1",
        "X⍋Y" "Grade Up By" "the same for characters, in the alphabet X" "'cba'⍋'abc'" "3 2 1")
        .monad(Plain(order::grade::<false>)).dyad(Plain(order::collate::<false>))
        .lift_monad(lifted::grade::<false>),
    row!('⍒' '#' "V|",
        "⍒Y" "Grade Down" "the indices that put Y in descending order" "⍒30 10 20" "1 3 2",
        "X⍒Y" "Grade Down By" "the same for characters, in the alphabet X" "'cba'⍒'abc'" "1 2 3")
        .monad(Plain(order::grade::<true>)).dyad(Plain(order::collate::<true>))
        .lift_monad(lifted::grade::<true>),
    row!('⍕' '\'' "oT To",
        "⍕Y" "Format" "Y as characters" "⌽⍕123" "321",
        "X⍕Y" "Format By" "Y as characters, with the width and the decimals in X" "4 2⍕○1" "3.14")
        .monad(Plain(numeric::format)).dyad(Plain(numeric::format_by)).inverse("⍎", "", ""),
    row!('⍎' ';' "o_",
        "⍎Y" "Execute" "the value of the APL code in Y" "⍎'1+2'" "3")
        .monad(Execute).dyad(Execute).inverse("⍕", "", ""),

    row!('/' ' ' "",
        "X/Y" "Replicate" "each item of Y, X times" "1 0 2/'abc'" "acc",
        "f/Y" "Reduce" "f put between the items along the last axis" "+/1 2 3" "6",
        "X f/Y" "N-wise Reduce" "the reduction of each X neighbours" "2+/1 2 3" "3 5")
        .dyad(WithAxis(replicate::replicate)).operator(Operator::Reduce).identity(1.0).inverse("", "\\", "")
        .lift_dyad(lifted::dyadic_selection),
    row!('⌿' '/' "/-",
        "X⌿Y" "Replicate First" "each major cell of Y, X times" "0 1⌿2 2⍴⍳4" "3 4",
        "f⌿Y" "Reduce First" "f put between the items along the first axis" "+⌿2 2⍴⍳4" "4 6")
        .dyad(WithAxis(replicate::replicate)).operator(Operator::Reduce).first_axis().identity(1.0).inverse("", "⍀", "")
        .lift_dyad(lifted::dyadic_selection),
    row!('\\' ' ' "",
        "X\\Y" "Expand" "Y with a fill item for each 0 of X" "1 0 1\\1 2" "1 0 2",
        "f\\Y" "Scan" "the reduction of each leading part along the last axis" "+\\1 2 3" "1 3 6")
        .dyad(WithAxis(replicate::expand)).operator(Operator::Scan).identity(1.0).inverse("", "/", "")
        .lift_dyad(lifted::dyadic_selection),
    row!('⍀' '.' "\\-",
        "X⍀Y" "Expand First" "Y with a cell of fill for each 0 of X" "0 1⍀1 2⍴1 2" "0 0\n1 2",
        "f⍀Y" "Scan First" "the reduction of each leading part along the first axis" "+⍀2 2⍴⍳4" "1 2\n4 6")
        .dyad(WithAxis(replicate::expand)).operator(Operator::Scan).first_axis().identity(1.0).inverse("", "⌿", "")
        .lift_dyad(lifted::dyadic_selection),
    row!('¨' '1' "..",
        "f¨Y" "Each" "f applied to each item, or to each pair of items" "≢¨'ab' 'cde'" "2 3")
        .operator(Operator::Each),
    row!('⍨' 'T' "~: :~",
        "X f⍨Y" "Commute" "Y f X, or with one argument Y f Y" "2-⍨10" "8",
        "A⍨Y" "Constant" "the array A, whatever the arguments" "0⍨¨'ab'" "0 0")
        .operator(Operator::Commute),
    row!('∘' 'j' "oo",
        "X f∘g Y" "Beside" "X f g Y" "1+∘÷4" "1.25",
        "A∘f Y" "Bind" "f with A as its left argument, or for f∘A its right" "1∘⌽¨⊂'abc'" "┌───┐\n│bca│\n└───┘",
        "X∘.f Y" "Outer Product" "f applied to each item of X with each of Y" "1 2∘.×1 10" "1 10\n2 20")
        .operator(Operator::Jot),
    row!('.' ' ' "",
        "X f.g Y" "Inner Product" "f/ of g on each row of X with each column of Y" "1 2+.×3 4" "11")
        .operator(Operator::Dot),
    row!('⍤' 'J' "o: o\"",
        "f⍤K⊢Y" "Rank" "f applied to each cell of rank K" "1⊖⍤1⊢2 3⍴⍳6" "2 3 1\n5 6 4",
        "X f⍤g Y" "Atop" "f X g Y" "1 -⍤÷ 4" "¯0.25")
        .operator(Operator::Rank),
    row!('⍥' 'O' "O: O\"",
        "X f⍥g Y" "Over" "(g X) f g Y" "'ab'+⍥≢'cde'" "5")
        .operator(Operator::Over),
    row!('⍛' 'F' "_o",
        "X f⍛g Y" "Behind" "(f X) g Y, or with one argument (f Y) g Y" "⌽⍛≡'level'" "1")
        .operator(Operator::Behind),
    row!('⍣' 'P' "*: *\"",
        "f⍣N⊢Y" "Power Operator" "f applied N times, or undone if N is negative" "1∘⌽⍣2⊢'abc'" "cab",
        "f⍣g Y" "Until" "f applied until the new result g the last one is 1" "1+∘÷⍣=1" "1.618033989")
        .operator(Operator::Power),
    row!('@' ' ' "",
        "f@g⊢Y" "At" "Y with the part that g selects replaced by f, or by f of it" "0@2⊢1 2 3" "1 0 3")
        .operator(Operator::At),
    row!('⌸' 'K' "[=]",
        "X f⌸Y" "Key" "f applied to each unique key in X and the cells of Y that have it" "'aba'{+/⍵}⌸1 2 3" "4 2")
        .operator(Operator::Key),
    row!('⌺' '~' "[<>]",
        "f⌺K⊢Y" "Stencil" "f applied to the window of size K round each item" "{+/⍵}⌺3⊢1 2 3" "3 6 5")
        .operator(Operator::Stencil),
    row!('⍠' '?' "[:]",
        "f⍠K⊢Y" "Variant" "the system function f with the options K, each a name and a value; ⎕OPT is the same" "('a'⎕R'o'⍠'IC' 1)'Aa'" "oo")
        .operator(Operator::Variant),
    row!('⌶' '!' "II",
        "X(819⌶)Y" "I-Beam" "Y in lower case, or in upper if X is 1; 7162⌶ makes a key of JSON a name, or undoes that" "819⌶'APL'" "apl")
        .operator(Operator::IBeam),

    row!('←' '[' "<-", "name←Y" "Assign" "gives a name to an array or a function" "1+n←2" "3"),
    row!('→' ']' "->", "→N" "Branch" "goes to line N of a traditional function; →0 leaves it" "⍎'→⍬ ⋄ 1'" "1"),
    row!('¯' '2' "--", "¯1" "High Minus" "starts a negative number" "¯1+3" "2"),
    row!('⍬' '}' "0~", "⍬" "Zilde" "the empty vector of numbers" "⍴⍬" "0"),
    row!('⍺' 'a' "aa", "⍺" "Alpha" "the left argument of a dfn; ⍺⍺ is its left operand" "1{⍺}2" "1"),
    row!('⍵' 'w' "ww", "⍵" "Omega" "the right argument of a dfn; ⍵⍵ is its right operand" "{⍵×2}4" "8"),
    row!('∇' 'g' "VV", "∇" "Del" "a dfn itself; alone, it opens or closes a traditional function" "{⍵=0:1 ⋄ ⍵×∇⍵-1}4" "24"),
    row!('⋄' '`' "<>", "A ⋄ B" "Diamond" "parts statements, or the cells of an array in brackets" "[1 2 ⋄ 3 4]" "1 2\n3 4"),
    row!('⍝' ',' "o^ ^o", "⍝ text" "Comment" "the rest of the line is not code" "1 ⍝ one" "1"),
    row!('⎕' 'l' "[]", "⎕←Y" "Quad" "prints Y; alone it reads and evaluates a line; it starts each system name" "⎕←⎕IO" "1"),
    row!('⍞' '{' "[']", "⍞←Y" "Quote Quad" "prints Y with no new line; alone it reads a line of text" "⍞←'a' ⋄ 'b'" "ab"),
    row!('∆' 'h' "AA", "∆" "Delta" "a letter in names" "1+∆x←2" "3"),
    row!('⍙' '>' "A_", "⍙" "Delta Underbar" "a letter in names" "1+⍙x←2" "3"),
];
