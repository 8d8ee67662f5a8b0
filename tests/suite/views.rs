//! No program can tell a view from a copy, or one element type from another.

use aplomb::{Array, Interpreter};
use fastrand::Rng;

use crate::support::{assert_holds, glyphs, interpreter, outcome, pick};

/// For each element type, a function from the numbers 0, 1, 2… to items of that type.
const ELEMENT_TYPES: [&str; 9] = [
    "{0=3|⌊⍵×⍵÷7}",
    "{¯50+101|⍵}",
    "{1000+9973|⍵}",
    "{70000+⍵}",
    "{0.5+⍵}",
    "{⍵+0J1}",
    "{⎕UCS 33+200|⍵}",
    "{⎕UCS 1000+⍵}",
    "{⍵,¨'a'}",
];

/// An array as the place of each item in the original, worked out an index at a time.
struct Model {
    shape: Vec<usize>,
    places: Vec<usize>,
}

impl Model {
    /// The array of `shape` whose item at each index is ours at the index that `source` makes of it.
    fn moved(&self, shape: Vec<usize>, source: impl Fn(&mut Vec<usize>)) -> Self {
        let place = |mut position: usize| {
            let mut index = shape.clone();
            index.iter_mut().rev().for_each(|len| (*len, position) = (position % *len, position / *len));
            source(&mut index);
            self.places[index.iter().zip(&self.shape).fold(0, |position, (index, len)| position * len + index)]
        };
        Self { places: (0..shape.iter().product()).map(place).collect(), shape }
    }

    /// Applies a random step, and returns it in APL.
    fn step(&mut self, random: &mut Rng) -> String {
        let (axis, mut shape) = (random.usize(..self.shape.len()), self.shape.clone());
        let (len, rank) = (shape[axis], shape.len());
        let cut = random.usize(..=len / 3);
        let apl;
        (*self, apl) = match random.u8(..8) {
            0 | 1 => {
                let amount = random.usize(..3 * len);
                (
                    self.moved(shape, |index| index[axis] = (index[axis] + amount) % len),
                    format!("({amount}-{len})⌽[{axis}]"),
                )
            }
            2 => (self.moved(shape, |index| index[axis] = len - 1 - index[axis]), format!("⌽[{axis}]")),
            3 => {
                shape[axis] -= cut;
                (self.moved(shape, |index| index[axis] += cut), format!("{cut}↓[{axis}]"))
            }
            4 => {
                shape[axis] -= cut;
                (self.moved(shape, |_| ()), format!("{}↑[{axis}]", len - cut))
            }
            5 => {
                let mut targets: Vec<usize> = (0..rank).collect();
                random.shuffle(&mut targets);
                targets.iter().zip(&self.shape).for_each(|(&target, &len)| shape[target] = len);
                let apl = format!("(,{})⍉", targets.iter().map(usize::to_string).collect::<Vec<_>>().join(" "));
                (self.moved(shape, |index| *index = targets.iter().map(|&target| index[target]).collect()), apl)
            }
            6 if rank > 1 => {
                let others = |index: &[usize]| {
                    (0..rank).filter(|&other| other != axis).fold(0, |at, other| at * self.shape[other] + index[other])
                };
                let apl = format!("{{(s⍴⍳×/s←({axis}≠⍳{rank})/⍴⍵)⌽[{axis}]⍵}}");
                (self.moved(shape, |index| index[axis] = (index[axis] + others(index)) % len), apl)
            }
            _ => (Self { shape: vec![self.places.len()], places: self.places.clone() }, ",".into()),
        };
        apl
    }
}

#[test]
fn any_chain_of_views_equals_a_model() {
    let shapes: [&[usize]; 15] = [
        &[7],
        &[9000],
        &[70, 90],
        &[900, 5],
        &[3, 1500],
        &[64, 128],
        &[9, 10, 70],
        &[30, 40, 3],
        &[4, 5, 6, 7],
        // Of the same proportions, and large enough that rotation makes a view and not a copy.
        &[95, 90],
        &[1700, 5],
        &[3, 3000],
        &[9, 10, 100],
        &[70, 40, 3],
        &[300, 301],
    ];
    let (mut random, mut apl) = (Rng::with_seed(1), interpreter());
    apl.run("⎕IO←0").unwrap();
    for round in 0..1400 {
        let shape = pick(&mut random, &shapes[..if round % 10 == 0 { 15 } else { 14 }]);
        let mut model = Model { shape: shape.to_vec(), places: (0..shape.iter().product()).collect() };
        let as_array = |model: &Model| {
            Array::from_numbers(&model.shape, &model.places.iter().map(|&place| place as f64).collect::<Vec<_>>())
        };
        apl.set("before", as_array(&model).unwrap()).unwrap();
        let chain = (0..random.usize(1..6)).fold(String::new(), |chain, _| model.step(&mut random) + &chain);
        apl.set("after", as_array(&model).unwrap()).unwrap();
        apl.run(&format!("f←{}", ELEMENT_TYPES[round % 9])).unwrap();
        // Read whole, read by a scalar function, and read an item at a time.
        assert_holds(&mut apl, &format!("(f after)≡{chain}f before"));
        assert_holds(&mut apl, &format!("∧/∊(f after)={chain}f before"));
        assert_holds(&mut apl, &format!("(⊃⌽,f after)≡(⊂¯1+⍴after)⊃{chain}f before"));
    }
}

#[test]
fn rotation_keeps_its_identities() {
    let (mut random, mut apl) = (Rng::with_seed(2), interpreter());
    apl.run("⎕IO←0").unwrap();
    for round in 0..180 {
        let len = random.usize(1..pick(&mut Rng::with_seed(round), &[9, 200, 9000]));
        apl.run(&format!("v←{}⍳l←{len} ⋄ n←{}", ELEMENT_TYPES[round as usize % 9], random.usize(..len))).unwrap();
        for claim in ["(n⌽v)≡v[(⍴v)|n+⍳⍴v]", "(n⌽v)≡n(↓,↑)v", "((-n)⌽v)≡v[l|(⍳l)-n]", "v≡(-n)⌽v[l|n+⍳l]", "(⊃n⌽v)≡n⊃v"]
        {
            assert_holds(&mut apl, claim);
        }
    }
}

/// Each primitive on `first` and on `second`, which are the same array, alone and beside other arguments.
fn assert_alike(apl: &mut Interpreter, first: &str, second: &str) {
    let mut calls = Vec::new();
    for glyph in glyphs(false).into_iter().filter(|&glyph| glyph != '?') {
        calls.extend(
            ["{g}{y}", "{y}{g}{y}", "1{g}{y}", "2 1{g}{y}", "{y}{g}3", "(2|⍳≢{y}){g}[1]{y}"]
                .map(|call| call.replace("{g}", &glyph.to_string())),
        );
    }
    calls.retain(|call| !["{y}⊤{y}", "{y}⍴", "{y}↑", "⍳{y}"].iter().any(|huge| call.starts_with(huge)));
    calls.extend(
        [
            "+/{y}",
            "⌈⌿{y}",
            "-/{y}",
            "+\\{y}",
            "≠⍀{y}",
            "2+/{y}",
            "⌽⍤1⊢{y}",
            "{≢⍵}⌸{y}",
            "{y}+.×⍉{y}",
            "{y}[2 1;]",
            "-@2⊢{y}",
        ]
        .map(String::from),
    );
    for call in calls {
        let [one, other] = [first, second].map(|y| outcome(apl, &call.replace("{y}", &format!("({y})"))));
        assert_eq!(one, other, "{call} on {first}");
    }
}

#[test]
fn every_primitive_treats_a_view_as_its_copy() {
    assert!(glyphs(false).len() > 50);
    // Some of the arrays are huge as counts.
    let mut apl = Interpreter::builder().memory(16 << 20).build(std::io::sink());
    for make in ELEMENT_TYPES {
        apl.run(&format!("base←{make}18 21⍴⍳378")).unwrap();
        for view in ["3⌽⊖1 0↓base", "⍉2⊖base"] {
            let whole = apl.eval(view).unwrap();
            apl.set("copy", Array::from_items(whole.shape(), &whole.items().collect::<Vec<_>>()).unwrap()).unwrap();
            assert_alike(&mut apl, view, "copy");
        }
    }
}

#[test]
fn every_primitive_treats_narrow_storage_as_f64() {
    let mut apl = interpreter();
    for numbers in ["1 0 0 1 1", "3 1 4 1 5 9 2", "¯128 127 0 5", "300 ¯32768 7", "2147483647 ¯2147483648 70000 3 1"]
    {
        for shape in ["2", "70", "3 3", "20 30"] {
            // Storing a fraction widens an array for good.
            apl.run(&format!(
                "narrow←{shape}⍴{numbers} ⋄ wide←,narrow ⋄ wide[1]←0.5 ⋄ wide[1]←⊃narrow ⋄ wide←{shape}⍴wide"
            ))
            .unwrap();
            if !numbers.starts_with("21") {
                assert_alike(&mut apl, "narrow", "wide");
            }
            for glyph in "+-×÷|⌈⌊<=∧∨⍳∊".chars() {
                assert_eq!(
                    outcome(&mut apl, &format!("narrow{glyph}⌽narrow")),
                    outcome(&mut apl, &format!("wide{glyph}⌽wide")),
                    "{glyph}"
                );
            }
        }
    }
}
