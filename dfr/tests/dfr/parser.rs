use gtd_dfr::{Code, Codebook, Error, Q};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

#[test]
fn every_usual_form_reads_like_the_clean_one() {
    for text in [
        "0 0\n1664 446\n446 1664\n2110 2110",
        "\u{feff}x,y\r\n0,0\r\n1664,446\r\n,\r\n446,1664\r\n2110,2110\r\n",
        "sep=;\rMy code, version 2\r\r;0,0;0;\r;1664,00;446\r;446;1664\r;2110;2110;;",
        "# words\n  0\t\t0\n1664\t446 # one\n446\u{a0}\t1664\n-1219\t−1219\n",
        "\"0\",\"0\"\n\"1664.0\",\"446\"\n'446','+1664'\n2.11e+03,2110",
        "| a | b |\n|---|---|\n| 0 | 0 |\n| 1664 | 446 |\n| 446 | 1664 |\n| 2110 | 2110 |",
        "x,y,note\n0,0,origin\n1664,446,one\n446,1664,two\n2110,2110,both",
        "```json\n// mine\n[[0,0],[1664,446],[446,1664],[2110,2110]]\n```",
        "[0, 0],\n[1664, 446],\n(446, 1664),\n{2110, 2110}",
        " [[0,0],[1664,446],\n[446,1664.0],[\"2110\",2110]]",
        "{\"name\": \"mine\", \"words\": [[0,0],[1664,446],[446,1664],[2110,2110]]}",
    ] {
        assert_eq!(
            Codebook::parse(text),
            Codebook::shipped(Code::Mtd2),
            "{text:?}"
        );
    }
}

#[test]
fn each_fault_is_named_with_its_line() {
    for (text, message) in [
        (
            "x y\n0 0\n1 1\n\n0 0\n2 2",
            "line 5: duplicate of the word at line 2",
        ),
        ("3328\n-1", "line 2: duplicate of the word at line 1"),
        (
            "0 0\n1\n2 2\n3 3",
            "line 2: the word has length 1, but 2 at line 1",
        ),
        (
            "0 0\n1 1\n2 2\n",
            "line 3: the words end early: a code of dimension 2 has 4 words, not 3",
        ),
        ("0\n1\n\n2\n3", "line 4: too many words from here"),
        (
            "x,y\nO,0\n1,1\n2,2\n3,3",
            "line 2: \"O\" is not a whole number",
        ),
        ("0,0\n1,,1", "line 2: an entry is missing"),
        ("0\r3329", "line 2: \"3329\" is out of range"),
        ("0\n0.5", "line 2: \"0.5\" is not a whole number"),
        ("0\n#REF!", "line 2: \"#REF!\" is not a whole number"),
        ("0\nNaN", "line 2: \"NaN\" is not a whole number"),
        ("0\n\"1,664\"", "line 2: \"1,664\" is not a whole number"),
        ("0\n2.000", "line 2: \"2.000\" could be units or thousands"),
        (
            "0\n1\u{1b}[2J",
            "line 2: \"1\\u{1b}[2J\" is not a whole number",
        ),
        ("[\n[0],\n[0]\n]", "line 3: duplicate of the word at line 2"),
        (
            "[[0],[0]]",
            "line 1, word 2: duplicate of the word at line 1, word 1",
        ),
        ("[[0],\n5]", "line 2: a word must be a list"),
        ("[[],[]]", "the word is empty"),
        (
            "[[0],\n[1]",
            "invalid JSON: EOF while parsing a list at line 2",
        ),
        ("{\"code\": 1}", "a list named \"words\""),
        ("only a title", "no words found"),
    ] {
        let error = Codebook::parse(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text:?} gave {error:?}");
    }
}

#[test]
fn a_long_text_or_a_long_word_is_too_large() {
    let mut text = "0\n1".to_owned() + &" ".repeat(Codebook::MAX_TEXT_LEN - 3);
    assert!(Codebook::parse(&text).is_ok());
    text.push(' ');
    for text in [text, "0 ".repeat(16)] {
        assert!(matches!(Codebook::parse(&text), Err(Error::TooLarge(_))));
    }
}

fn words() -> impl Strategy<Value = Vec<Vec<u16>>> {
    (1..=4usize).prop_flat_map(|dimension| {
        let word = prop::collection::vec(0..Q, dimension);
        prop::collection::btree_set(word, 1 << dimension)
            .prop_map(Vec::from_iter)
            .prop_shuffle()
    })
}

fn lines(words: &[Vec<u16>], separator: &str) -> Vec<String> {
    let line = |word: &Vec<u16>| {
        word.iter()
            .map(u16::to_string)
            .collect::<Vec<_>>()
            .join(separator)
    };
    words.iter().map(line).collect()
}

proptest! {
    #![proptest_config(Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(3329),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_layout_round_trips(
        words in words(),
        separator in select(&[",", ", ", ";", " ; ", "\t", ",\t", " ", "   ", "|"]),
        ending in select(&["\n", "\r\n", "\r", "\n\n", ",\n", " # note\n", "\n;;\n"]),
        header in "\u{feff}?([A-Za-z][ -~]{0,20}\n){0,2}",
    ) {
        let table = header + &lines(&words, separator).join(ending);
        for text in [table, format!("{words:?}"), serde_json::to_string_pretty(&words).unwrap()] {
            prop_assert_eq!(Codebook::parse(&text), Codebook::new(words.clone()));
        }
    }

    #[test]
    fn a_damaged_line_is_the_one_named(words in words(), index: prop::sample::Index, damage in 0..4) {
        let mut lines = lines(&words, ",");
        let line = 1 + index.index(lines.len() - 1);
        lines[line] = match damage {
            0 => lines[line - 1].clone(),
            1 => format!("{},7", lines[line]),
            2 => format!("{}x", lines[line]),
            _ => format!("{}e9", lines[line]).replace("0e9", "1e9"),
        };
        let error = Codebook::parse(&lines.join("\n")).unwrap_err().to_string();
        prop_assert!(error.starts_with(&format!("line {}:", line + 1)), "{}", error);
    }

    #[test]
    fn any_text_gives_a_valid_codebook_or_a_printable_error(
        text in "([0-9]{1,4}|[-\\[\\]{}\",;:|.#e \t\r\n]|\"words\":|\\PC|\\x1b){0,12}",
    ) {
        match Codebook::parse(&text) {
            Ok(codebook) => prop_assert_eq!(Codebook::new(codebook.words().to_vec()), Ok(codebook)),
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }
}
