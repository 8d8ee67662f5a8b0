//! Source that is kept as Link keeps it: a file for each function, and a folder for each namespace.

use crate::support::{Folder, Run};

fn project() -> Folder {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("app/stats")).unwrap();
    folder
        .with("app/Double.aplf", "⍝ Twice as much.\n r←Double x\n r←2×x\n")
        .with("app/Half.aplf", "Half←{\n ⍵÷2\n}\n")
        .with("app/Twice.aplo", "{⍺⍺ ⍺⍺ ⍵}\n")
        .with("app/sizes.apla", "[1 2\n 3 4]\n")
        .with("app/Shapes.apln", ":Namespace Shapes\nSquare←{⍵×⍵}\n:EndNamespace\n")
        .with("app/stats/Mean.aplf", "Mean←+/÷≢\n")
        .with("app/notes.txt", "not APL")
}

#[test]
fn a_file_holds_one_definition() {
    let script = ")copy app/Double\n⎕CY'app/Twice.aplo'\n⊃2 ⎕FIX'file://app/Half.aplf'\nDouble Twice Half 6\n\
                  (⎕FIX'file://app/Shapes.apln').Square 3";
    assert_eq!(project().aplomb(&[], script), Run::success("Half\n12\n9\n"));
}

#[test]
fn a_folder_is_copied_with_a_namespace_for_each_folder_in_it() {
    let run = project().aplomb(&[], ")copy app\nShapes.Square stats.Mean Double,sizes");
    assert_eq!(run, Run::success("25\n"));
    assert_eq!(project().aplomb(&[], "'Half'⎕CY'app'\n⎕NL 3"), Run::success("Half\n"));
}

#[test]
fn a_bad_file_is_named_and_nothing_is_copied() {
    for (name, contents, words) in [
        ("Wrong.aplf", "r←Wrong x\nr←(x\n", "Wrong.aplf"),
        ("Empty.aplf", "⍝ nothing\n", "nothing to define in app/Empty.aplf"),
        ("no name.aplf", "{⍵}", "no name is not an APL name"),
        ("Thing.aplc", ":Class Thing\n:EndClass", "classes are not part of aplomb"),
    ] {
        let run =
            project().with(&format!("app/{name}"), contents).aplomb(&["-i"], "Half←1\n)copy app\nHalf,≢⎕NL 3 4 9");
        assert!(run.out == "1 0\n" && run.err.contains(words), "{run:?}");
    }
}
