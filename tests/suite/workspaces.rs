//! A saved workspace comes back exactly.

use fastrand::Rng;

use crate::support::{Folder, Run, aplomb, assert_holds, interpreter, outcome, pick};

fn array(random: &mut Rng, depth: usize) -> String {
    let shape = pick(random, &["⍬", "0", "1", "2", "5", "2 3", "0 2", "1 1", "2 0 1"]);
    let mut item = || match random.u8(..if depth == 0 { 5 } else { 7 }) {
        0 => format!("{:E}", f64::from_bits(random.u64(..0x7FF0 << 48)) * pick(random, &[1.0, -1.0])).replace('-', "¯"),
        1 => pick(random, &["0", "1", "¯7", "(÷3)", "2147483648", "1J¯0.1", "5E¯324", "1E17"]).into(),
        2 | 3 => format!(
            "(⎕UCS {})",
            pick(random, &[0, 9, 10, 13, 27, 32, 39, 97, 133, 160, 961, 8216, 8232, 9053, 55296, 65279, 128512])
        ),
        4 => pick(random, &["'it''s'", "''", "'⍝ ⋄ }'"]).into(),
        _ => format!("({})", array(random, depth - 1)),
    };
    format!("{shape}⍴{} {} {}", item(), item(), item())
}

fn function(random: &mut Rng, depth: usize) -> String {
    let form = match depth {
        0 => {
            pick(random, &["+", "-", "⌽", ",", "≢", "⊢", "{⍵,'}'}", "{⍺←2\n⍺×⍵ ⍝ twice\n}", "Trad", "⎕C", "+/", "∘.×⍨"])
        }
        _ => pick(
            random,
            &[
                "(F)¨",
                "(F)⍨",
                "(F)∘(F)",
                "(F)(F)(F)",
                "(F)(F)",
                "2 1∘(F)",
                "1(F)(F)",
                "(F)⍤1",
                "(F)⍣2",
                "(F)Op 3",
                "(F)/[1]",
                "(F)∘(,2)",
                "(F)⌿",
                "+.(F)",
            ],
        ),
    };
    form.split('F').map(str::to_owned).reduce(|before, after| before + &function(random, depth - 1) + &after).unwrap()
}

#[test]
fn any_workspace_survives_save_and_load() {
    let mut random = Rng::with_seed(7);
    for _ in 0..25 {
        let mut script = "∇ r←{a} Trad b\n r←b,b\n∇\nOp←{⍵⍵,⍺⍺ ⍵}\n".to_owned();
        for index in 0..12 {
            script += &format!("a{index}←{}\nf{index}←{}\n", array(&mut random, 2), function(&mut random, index % 4));
        }
        script += "⍙0←{,⊂⍵}⍣1200⊢'deep' ⋄ ⎕EX 'Trad' ⋄ ⍎'odd←{''',(⎕UCS 13 27),'''}'\n";
        script += &format!(
            "⎕IO←{} ⋄ ⎕PP←3 ⋄ ⎕CT←1E¯11 ⋄ ⎕DIV←1 ⋄ ⎕ML←{} ⋄ ⎕RL←99 ⋄ ⎕PW←50\n",
            random.u8(..2),
            random.u8(..4)
        );
        let folder = Folder::new();
        let run = folder.aplomb(&[], format!("{script})save first.apl\n)clear\n)load first.apl\n)save second.apl\n"));
        assert_eq!((run.out.as_str(), run.err.as_str()), ("", ""));
        assert_eq!(folder.read("first.apl"), folder.read("second.apl"));
        assert!(!folder.read("first.apl").contains(|c: char| c.is_control() && c != '\n'));
        let (mut original, mut restored) = (interpreter(), interpreter());
        original.run(&script).unwrap();
        restored.run(&folder.read("first.apl")).unwrap();
        let probes =
            (0..12).flat_map(|index| [format!("a{index}"), format!("f{index} 3 4"), format!("2 f{index} 3 4")]);
        for probe in probes.chain(["⍙0", "odd 0", "⎕NL-2 3 4", "⎕IO ⎕PP ⎕CT ⎕DIV ⎕ML ⎕PW", "?1E9"].map(String::from))
        {
            assert_eq!(
                outcome(&mut original, &probe),
                outcome(&mut restored, &probe),
                "{probe} in\n{}",
                folder.read("first.apl")
            );
        }
    }
}

#[test]
fn namespaces_keep_their_shared_references_and_circles() {
    let mut random = Rng::with_seed(8);
    for _ in 0..25 {
        let mut script = "'n0'⎕NS⍬ ⋄ 'n0.n1'⎕NS⍬ ⋄ n1←n0.n1 ⋄ n2←n1.⎕NS⍬ ⋄ n3←⎕JSON'{}' ⋄ n4←()\n".to_owned();
        script += "∇ r←{a} Trad b\n r←b,b\n∇\nOp←{⍵⍵,⍺⍺ ⍵} ⋄ all←n0 n1 n2 n3 n4 # ⎕NULL\n";
        for index in 0..5 {
            let (next, other, origin) = (random.usize(..5), random.usize(..8), random.u8(..2));
            script += &format!("n{index}.next←n{next} ⋄ n{index}.some←{other}⍴all ⋄ n{index}.⎕IO←{origin}\n");
            script += &format!("n{index}.a←{} ⋄ n{index}.f←{}\n", array(&mut random, 1), function(&mut random, 1));
            script += &format!("n{index}.Own←{{a(⍳⍵)}} ⋄ g{index}←n{next}.{{⍵,⎕IO}}\n");
        }
        let folder = Folder::new();
        assert_eq!(folder.aplomb(&[], format!("{script})save w\n")).err, "", "{script}");
        let (mut original, mut restored) = (interpreter(), interpreter());
        original.run(&script).unwrap();
        restored.run(&folder.read("w")).unwrap();
        let probes =
            ["all⍳n?.(next some ##)[1 3]", "all⍳n?.some", "n?.a", "n?.f 3 4", "n?.Own 2", "g? 9", "⍕n?", "⎕NL 2 9"];
        for probe in (0..5).flat_map(|index| probes.map(|probe| probe.replace('?', &index.to_string()))) {
            assert_eq!(
                outcome(&mut original, &probe),
                outcome(&mut restored, &probe),
                "{probe} in\n{}",
                folder.read("w")
            );
        }
    }
}

#[test]
fn a_workspace_of_format_2_opens() {
    let mut apl = interpreter();
    apl.run(include_str!("../fixtures/workspace-2.apl")).unwrap();
    for claim in
        ["ring=ring.next.next", "pair≡2⍴ring", "'#.Geo'≡⍕Geo", "7 8≡Geo.From 2", "10=Geo.Double 5", "none≡⎕NULL"]
    {
        assert_holds(&mut apl, claim);
    }
}

#[test]
fn names_are_copied_from_a_script_whole_or_by_name() {
    let folder = Folder::new()
        .with("tools.apl", "k←2\nTimes←{k×⍵}\n'unheard'\n⎕IO←0\n")
        .with("geo.apl", ":Namespace Geo\nSide←{4×⍵}\n:EndNamespace\n");
    let copied = |script: &str| folder.aplomb(&["-i"], script);
    assert_eq!(copied("⎕CY'tools'\nTimes ⍳2"), Run::success("2 4\n"));
    assert_eq!(copied("k←5\n)copy tools.apl Times\nTimes 1"), Run::success("5\n"));
    assert_eq!(
        copied("⎕FIX'file://geo.apl'\nGeo.Side 2\n)save w\n)clear\n'Geo.Side'⎕CY'w'\nSide 3"),
        Run::success("8\n12\n")
    );
    let run = copied("'k' 'none'⎕CY'tools'\n⎕NC'k'");
    assert_eq!((run.out.as_str(), run.error_classes()), ("0\n", vec!["DOMAIN ERROR"]));
}

#[test]
fn a_failed_load_leaves_the_workspace() {
    let run = Folder::new()
        .with("bad.apl", "x←2\n⎕IO←0\n÷0\n")
        .with("loop.apl", ")load loop.apl")
        .aplomb(&["-i"], "x←1\n)load bad.apl\n)load none\n)load loop\nx,⎕IO\n");
    assert_eq!(
        (run.out.as_str(), run.error_classes()),
        ("1 1\n", vec!["DOMAIN ERROR", "FILE NAME ERROR", "LIMIT ERROR"])
    );
}

#[test]
fn a_workspace_of_format_1_opens() {
    assert_eq!(aplomb(&["-e", ")load tests/fixtures/workspace-1.apl", "-e", "Mean numbers"], "").out, "1.1111\n");
    let mut apl = interpreter();
    apl.run(include_str!("../fixtures/workspace-1.apl")).unwrap();
    for claim in [
        "numbers≡1 2,÷3",
        "text≡'it''s',⎕UCS 10",
        "none≡0 2⍴⊂'ab'",
        "2 3 1≡Turn 1 2 3",
        "6=Double 3",
        "4=Alias 2",
        "0 5≡⎕IO ⎕PP",
    ] {
        assert_holds(&mut apl, claim);
    }
}

#[test]
fn what_is_saved_loads_under_the_same_limit() {
    for (array, probe) in [
        ("?5E4⍴0", "+/x"),
        ("100 1000⍴1E9+⍳7", "+/,x"),
        ("5E5⍴'ab',⎕UCS 10", "+/⎕UCS x"),
        ("4E4⍴(1 2)'three'", "(≢∊x),≢∪x"),
        ("1000⍴⊂⍳1E5", "+/+/¨x"),
        ("⍕¨⍳3E3", "≢∊x"),
        ("3E4⍴1J2 3", "+/x"),
        ("5000⍴1 'a'(⊂⍳3000)", "(≡x),≢∊9↑x"),
    ] {
        let (folder, making) = (Folder::new(), format!("⎕RL←1 ⋄ x←{array} ⋄ y←x"));
        let run = folder.aplomb(&["--max-memory", "6M"], format!("room←3E6⍴⎕A\n{making}\n)save w\n)load w\n)vars"));
        assert_eq!((run.err.as_str(), run.last_line()), ("", "room x y"), "{array}");
        let run = folder.aplomb(&[], format!("{making}\n{probe}\n)load w\n{probe}"));
        assert_eq!(run.out.lines().next(), run.out.lines().nth(1), "{array}");
    }
}

#[test]
fn a_workspace_that_could_not_be_loaded_is_not_saved() {
    let folder = Folder::new();
    let run = folder.aplomb(&["--max-memory", "8M"], "x←(⍳9)⌽¨⊂1E6⍴⎕A\n)save w");
    assert_eq!((run.error_classes(), folder.path("w").exists()), (vec!["WS FULL"], false));
}

#[test]
fn saving_keeps_a_file_that_is_no_workspace_and_writes_the_one_that_was_loaded() {
    let folder = Folder::new().with("t.apl", "x←1 ⍝ by hand").with("t.apl.bak", "older");
    let run = folder.aplomb(&[], ")load t\nx←2\n)save t\n)save t\n)clear\n)load t.apl\nx");
    assert_eq!(
        (run.out.as_str(), run.err.as_str()),
        ("2\n", "t.apl was not a saved workspace, and is kept as t.apl.2.bak\n")
    );
    assert_eq!((folder.read("t.apl.2.bak").as_str(), folder.read("t.apl.bak").as_str()), ("x←1 ⍝ by hand", "older"));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}
