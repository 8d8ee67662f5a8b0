//! CSV and JSON come back as they were written, however a file was saved.

use fastrand::Rng;

use crate::support::{Folder, Run, assert_holds, interpreter, pick};

fn text(random: &mut Rng, codes: &[u32]) -> String {
    let codes: String = (0..random.usize(..5)).map(|_| format!(",{}", pick(random, codes))).collect();
    format!("(⎕UCS ⍬{codes})")
}

fn number(random: &mut Rng) -> String {
    let any = format!("{:E}", f64::from_bits(random.u64(..0x7FF0 << 48))).replace('-', "¯");
    pick(random, &["0", "¯7", "1234567", "(÷3)", "¯0.25", "1E20", &any]).into()
}

#[test]
fn any_table_survives_csv() {
    const CODES: [u32; 12] = [9, 10, 32, 34, 39, 44, 46, 49, 59, 97, 233, 128512];
    let (mut random, mut apl) = (Rng::with_seed(11), interpreter());
    for _ in 0..300 {
        let (rows, types) = (random.usize(1..5), (0..random.usize(2..5)).map(|_| random.u8(1..3)).collect::<Vec<_>>());
        let field = |&kind: &u8| if kind == 1 { text(&mut random, &CODES) } else { number(&mut random) };
        let fields: Vec<String> = types.iter().cycle().take(rows * types.len()).map(field).collect();
        let options = pick(
            &mut random,
            &["'Separator' ','", "('Separator' ';')('Decimal' ',')('Thousands' '.')", "'Separator'(⎕UCS 9)"],
        );
        let types: String = types.iter().map(|kind| format!("{kind} ")).collect();
        apl.run(&format!("⎕CT←0 ⋄ Csv←⎕CSV⍠'Trim' 0⍠{options} ⋄ types←{types}")).unwrap();
        assert_holds(&mut apl, &format!("{{⍵≡Csv(⍵ Csv'' 'S')'S' types}}{rows}(≢types)⍴{}", fields.join(" ")));
    }
}

/// An expression for a value that JSON can hold.
fn document(random: &mut Rng, depth: usize) -> String {
    const CODES: [u32; 10] = [0, 10, 27, 34, 47, 92, 97, 233, 8232, 128512];
    let items = |random: &mut Rng| (0..random.usize(..4)).map(|_| document(random, depth - 1)).collect::<Vec<_>>();
    match random.u8(..if depth == 0 { 3 } else { 7 }) {
        0 => number(random),
        1 => text(random, &CODES),
        2 => pick(random, &["(⊂'true')", "(⊂'false')", "(⊂'null')"]).into(),
        3 | 4 => format!("(⍬{})", items(random).iter().map(|item| format!(",(⊂{item})")).collect::<String>()),
        _ => {
            let members = ["a", "é", "⍙2⍙32⍙b"].iter().zip(items(random)).map(|(name, item)| format!("{name}:{item}"));
            format!("({})", members.collect::<Vec<_>>().join("⋄"))
        }
    }
}

/// Like `≡`, but namespaces are the same if their members are.
const SAME: &str = "⎕CT←0 ⋄ Same←{
    (⍴⍺)≢⍴⍵:0 ⋄ 0≠≡⍵:(0=≢⍵)∨∧/,⍺{0=≢⍵:⍬ ⋄ ⍺ Same¨⍵}⍵ ⋄ 9≠⎕NC'v'⊣v←⍵:⍺≡⍵
    names←⍵.⎕NL-2 9 ⋄ names≢⍺.⎕NL-2 9:0 ⋄ 0=≢names:1 ⋄ (⍺∘⍎¨names)Same ⍵∘⍎¨names }";

#[test]
fn any_document_survives_json() {
    let (mut random, mut apl) = (Rng::with_seed(12), interpreter());
    apl.run(SAME).unwrap();
    assert_holds(&mut apl, "~(a:1(b:2))Same(a:1(b:3))");
    for _ in 0..300 {
        let options = pick(&mut random, &["'Compact' 1", "'Compact' 0", "'Charset' 'ASCII'"]);
        apl.run(&format!("d←{} ⋄ t←1(⎕JSON⍠{options})d", document(&mut random, 3))).unwrap();
        assert_holds(&mut apl, "d Same 0 ⎕JSON t");
        assert_holds(&mut apl, "(1 ⎕JSON d)≡1(⎕JSON⍠'M')0(⎕JSON⍠'M')t");
    }
}

/// One text as Windows and spreadsheets save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let wide = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
    vec![
        text.into(),
        marked.clone().into(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
        text.replace('\n', "\r").into(),
    ]
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    for (text, claim) in [
        ("name,n\n\nZoë,1\n\"a\nb\",2\n\n", "((2 2⍴'Zoë' 1('a',(⎕UCS 10),'b')2)('name'(,'n')))≡⎕CSV'f' ⍬(1 2)1"),
        ("{\n\"name\": \"Zoë\"\n}\n", "'Zoë'≡(⎕JSON⊃⎕NGET'f').name"),
    ] {
        for bytes in savings(text) {
            assert_eq!(Folder::new().with("f", &bytes).aplomb(&["-e", claim], ""), Run::success("1\n"), "{bytes:?}");
        }
    }
}

#[test]
fn a_table_that_seems_to_have_another_separator_gets_one_note_and_stays_as_it_is() {
    for (text, code, shape, note) in [
        ("a;b\n1;2\n", "⍴⎕CSV'f'", "2 1\n", Some("'Separator' ';'")),
        ("a\tb\n1\t2\n", "⍴⊃⎕CSV¨3⍴⊂,'f'", "2 1\n", Some("'Separator'(⎕UCS 9)")),
        ("a;b,c\n1;2,5\n", "⍴⎕CSV'f'", "2 2\n", Some("'Separator' ';'")),
        ("a;b\n1;2\n", "⍴(⎕CSV⍠'Separator' ',')'f'", "2 1\n", None),
        ("a,b\n1;2,3\n4;5,6\n", "⍴⎕CSV'f'", "3 2\n", None),
        ("\"a;\nb;\"\n\"c;d\"\n", "⍴⎕CSV'f'", "2 1\n", None),
    ] {
        let run = Folder::new().with("f", text).aplomb(&["-e", code], "");
        assert_eq!((run.status, run.out.as_str(), run.err.lines().count()), (Some(0), shape, note.iter().len()));
        assert!(run.err.contains(note.unwrap_or_default()), "{}", run.err);
    }
}

#[test]
fn a_file_that_would_be_misread_names_the_cause() {
    for (bytes, cause) in [
        (&b"name,n\r\nZo\xEB,1\r\n"[..], "UTF-8"),
        (b"name;n\r\nAda;1,5\r\nBob;2,5\r\n", "semicolons"),
        (b"name;n\r\nAda;1\r\nBob, Jr;2\r\n", "semicolons"),
        (b"name\tn\r\nAda\t1\r\nBob, Jr\t2\r\n", "tabs"),
        (b"Sales\r\nname,n\r\nAda,1\r\n", "title"),
        (b"Sales,\r\n,\r\nname,n\r\nAda,1\r\n", "title"),
        (b"sep=,\r\nname,n\r\nAda,1\r\n", "sep= line"),
        (b"name,n\r\nAda,1\r\n,\r\n", "only separators in row 3"),
        (b"name,n,\r\nAda,1,\r\n", "ends with a separator"),
    ] {
        let run = Folder::new().with("f", bytes).aplomb(&["-e", "⎕CSV'f' ⍬(1 2)1"], "");
        assert!(run.status == Some(1) && run.err.contains(cause), "{run:?}");
    }
}

#[test]
fn each_encoding_is_written_and_read_back() {
    for (name, text, bytes) in [
        ("Windows-1252", "ë€", &b"\xEB\x80\n"[..]),
        ("ansi", "ë€", b"\xEB\x80\n"),
        ("ASCII", "ab", b"ab\n"),
        ("UTF-32", "ab", b"\xFF\xFE\0\0a\0\0\0b\0\0\0\n\0\0\0"),
        ("UTF-32BE-NOBOM", "a⍳", b"\0\0\0a\0\0\x23\x73\0\0\0\n"),
    ] {
        let folder = Folder::new();
        let write = format!("'{text}' '{name}'⎕NPUT'a' ⋄ (1 1⍴⊂'{text}')⎕CSV'b' '{name}'");
        let run = folder.aplomb(&["-e", &write, "-e", &format!("⊃⊃'{name}'⎕NGET'a' 1 ⋄ ⊃⎕CSV'b' '{name}'")], "");
        assert_eq!(run, Run::success(&format!("{text}\n{text}\n")));
        assert_eq!(["a", "b"].map(|file| std::fs::read(folder.path(file)).unwrap()), [bytes; 2]);
    }
}

#[test]
fn an_unknown_encoding_or_a_character_that_does_not_fit_leaves_the_file() {
    for (left, class) in [("'ë' 'Latin-1'", "DOMAIN"), ("(,⊂'ab')'Runic'", "DOMAIN"), ("'aë' 'ASCII'", "TRANSLATION")]
    {
        let folder = Folder::new().with("a", "old");
        let run = folder.aplomb(&["-e", &format!("{left}⎕NPUT'a' 1")], "");
        assert!(run.err.starts_with(class) && folder.read("a") == "old", "{run:?}");
    }
}

#[test]
#[cfg(unix)]
fn copy_takes_the_names_that_load_takes() {
    let folder = Folder::new().with("my lib.apl", "x←7\ny←8\n");
    for name in ["'my lib.apl'", "my lib.apl", "\"my lib\" x", "my lib x ⍝ only", "'~/my lib.apl'"] {
        let run = folder.shell("HOME=$PWD $0", format!(")copy {name}\nx"));
        assert_eq!(run, Run::success("7\n"), "{name}");
    }
}

#[test]
fn line_endings_within_a_text_are_written_as_neol_says() {
    let text = "('a',(⎕UCS 10),'b',(⎕UCS 13),'c',(⎕UCS 13 10),'d')";
    for (content, policy, written) in [
        (text, "1", "a\r\nb\rc\r\nd\r\n"),
        (text, "0", "a\nb\rc\r\nd\r\n"),
        (text, "2", "a\r\nb\r\nc\r\nd\r\n"),
        (text, "¯1", "a\nb\rc\r\nd"),
        ("(('ab',⎕UCS 10)'' 'cd')", "1", "ab\r\n\r\ncd\r\n"),
    ] {
        let folder = Folder::new();
        folder.aplomb(&[], format!("{content}'UTF-8'(13 10)(⎕NPUT⍠'NEOL' {policy})'a'"));
        assert_eq!(folder.read("a"), written, "{content} with {policy}");
    }
}
