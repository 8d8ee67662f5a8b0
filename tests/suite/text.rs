//! A file gives the same result however it was saved.

use crate::support::{Folder, Run};

const SCRIPT: &str = "f←{\n  1⌽⍵ ⍝ é\n}\nf 'ρ\u{a0}😀'\n2 2⍴⍳4\n";
const PAGE: &str = "Rotate it.\n\n      1⌽2 2⍴8 9 10 11\n 9  8\n11 10\n";

fn variants(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    let mut all = [text, &marked, text.trim_end()].map(|text| text.as_bytes().to_vec()).to_vec();
    all.extend(["\r\n", "\r", "  \n", "\t\n"].map(|ending| text.replace('\n', ending).into_bytes()));
    all.extend(
        ["\t", "\u{a0}\u{a0}\u{a0}\u{a0}\u{a0}\u{a0}"].map(|prompt| text.replace("      ", prompt).into_bytes()),
    );
    all.push(text.replace("2 2", "2\u{a0}2\u{200b}").into_bytes());
    all.extend(
        [text, &marked].into_iter().flat_map(|text| [utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]),
    );
    all
}

#[test]
fn scripts_are_read_in_any_encoding_from_a_file_a_pipe_or_load() {
    for bytes in variants(SCRIPT) {
        let (folder, expected) = (Folder::new().with("s.apl", &bytes), Run::success("\u{a0}😀ρ\n1 2\n3 4\n"));
        assert_eq!(folder.aplomb(&["s.apl"], ""), expected, "{bytes:?}");
        assert_eq!(folder.aplomb(&[], &bytes), expected, "{bytes:?}");
        assert_eq!(folder.aplomb(&["-e", ")load s"], ""), expected, "{bytes:?}");
    }
}

#[test]
fn pages_are_read_in_any_encoding() {
    for bytes in variants(PAGE) {
        assert_eq!(Folder::new().aplomb(&["check", "-"], &bytes), Run::success("1 passed, 0 failed\n"), "{bytes:?}");
    }
}

#[test]
fn a_data_file_is_decoded_and_no_character_is_changed() {
    for bytes in
        variants("ρ‘α’\u{a0}\nx\n").into_iter().filter(|bytes| !bytes.ends_with(b" \n") && !bytes.ends_with(b"\t\n"))
    {
        let run = Folder::new().with("data", &bytes).aplomb(&["-e", "⎕UCS⊃⊃⎕NGET 'data' 1"], "");
        assert_eq!(run, Run::success("961 8216 945 8217 160\n"), "{bytes:?}");
    }
}

#[test]
fn a_legacy_code_page_is_refused_with_the_place() {
    let bytes = b"1\n'caf\xE9'\n";
    let folder = Folder::new().with("old", bytes);
    for (arguments, status) in
        [(&["old"][..], 2), (&["check", "old"], 2), (&[], 2), (&["-e", ")load old"], 1), (&["-e", "⎕NGET 'old'"], 1)]
    {
        let run = folder.aplomb(arguments, bytes);
        assert!(run.status == Some(status) && run.err.contains("not UTF-8 at line 2, column 5"), "{run:?}");
    }
}
