//! WAV files as recorders and pipes write them.

use std::f64::consts::TAU;

use crate::support::*;

const RATE: u32 = 8000;
/// Every format holds these exactly.
const SAMPLES: [f64; 5] = [0.0, 0.5, -0.25, -1.0, 0.75];
const DECK: &str = "V1 a 0 wavefile=in.wav | .tran 125u 625u";

fn chunk(name: &str, body: &[u8]) -> Vec<u8> {
    [name.as_bytes(), &(body.len() as u32).to_le_bytes(), body, &vec![0; body.len() % 2]].concat()
}

/// Of one channel, whose samples take `width` bytes.
fn plain(code: u16, width: u16, bits: u16) -> Vec<u8> {
    let words = [code, 1, RATE as u16, 0, RATE as u16 * width, 0, width, bits];
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn extensible(code: u8, width: u16, valid: u8) -> Vec<u8> {
    let guid = [code, 0, 0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
    [&plain(0xfffe, width, 8 * width)[..], &[22, 0, valid, 0, 4, 0, 0, 0], &guid].concat()
}

fn integers(width: usize, bits: i32) -> Vec<u8> {
    let bytes = |sample: &f64| ((sample * 2f64.powi(bits - 1)) as i32).to_le_bytes()[..width].to_vec();
    SAMPLES.iter().flat_map(bytes).collect()
}

fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk("RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

fn wav(format: &[u8], data: &[u8]) -> Vec<u8> {
    riff(&[&chunk("fmt ", format), &chunk("data", data)])
}

/// With the sizes that a writer puts when it cannot seek.
fn streamed(format: &[u8], data: &[u8], size: u32) -> Vec<u8> {
    let mut file = wav(format, data);
    for at in [4, 24 + format.len()] {
        file[at..at + 4].copy_from_slice(&size.to_le_bytes());
    }
    file
}

fn desk_with(file: &[u8]) -> Desk {
    let desk = Desk::new();
    desk.write("in.wav", file);
    desk.deck("a.cir", DECK);
    desk
}

/// The last sample is held, so one too many would show.
#[track_caller]
fn assert_has_the_samples(output: &str) {
    let expected = [&SAMPLES[..], &SAMPLES[4..]].concat();
    assert!(error(Csv::parse(output).get("v(a)"), &expected) < 1e-6, "{output}");
}

#[track_caller]
fn assert_reads(file: &[u8]) {
    let (output, notes) = desk_with(file).ok("run a.cir -o -");
    assert_has_the_samples(&output);
    assert!(!notes.contains("warning"), "{notes}");
}

#[test]
fn the_stored_sines_are_read() {
    let sine: Vec<f64> = (0..6).map(|k| 0.5 * (TAU * f64::from(k) / 8.0).sin()).collect();
    for name in ["sine_24_in_32", "sine_float64", "sine_odd_chunk"] {
        let desk = desk_with(&std::fs::read(project(&format!("tests/faults/files/{name}.wav"))).unwrap());
        // One step of 16 bits.
        assert!(largest(differences(desk.csv("run a.cir").get("v(a)"), &sine)) < 1.0 / 32768.0, "{name}");
    }
}

#[test]
fn every_sample_format_has_the_same_full_scale() {
    for (width, valid) in [(2, 16), (2, 12), (3, 24), (3, 20), (4, 32), (4, 24), (4, 20), (4, 16)] {
        let data = integers(width.into(), 8 * i32::from(width));
        assert_reads(&wav(&extensible(1, width, valid), &data));
        assert_reads(&wav(&plain(1, width, valid.into()), &data));
    }
    let (singles, doubles) = (SAMPLES.map(|sample| (sample as f32).to_le_bytes()), SAMPLES.map(f64::to_le_bytes));
    for (width, data) in [(4, singles.concat()), (8, doubles.concat())] {
        assert_reads(&wav(&plain(3, width, 8 * width), &data));
        assert_reads(&wav(&extensible(3, width, 8 * width as u8), &data));
    }
    let mut low = integers(4, 24);
    assert_reads(&wav(&plain(1, 4, 24), &low));
    low[0] = 1;
    assert_reads(&wav(&extensible(1, 4, 24), &low));
}

#[test]
fn other_chunks_are_passed_over() {
    let (format, data, odd) = (chunk("fmt ", &plain(1, 2, 16)), chunk("data", &integers(2, 16)), chunk("bext", b"abc"));
    assert_reads(&riff(&[&odd, &format, &chunk("fact", &[5; 8]), &odd, &data, &chunk("LIST", b"INFOx")]));
    assert_reads(&riff(&[&odd[..odd.len() - 1], &format, &data]));
    assert_reads(&riff(&[&data, &format]));
    let sizes = chunk("ds64", &[0, 10, 5].map(u64::to_le_bytes).concat());
    assert_reads(
        &[b"RF64\xff\xff\xff\xffWAVE", &sizes[..], &format, b"data\xff\xff\xff\xff", &data[8..], &odd].concat(),
    );
}

#[test]
fn a_file_that_was_written_to_a_pipe_is_read_to_its_end() {
    let unsigned: Vec<u8> = integers(1, 8).iter().map(|byte| byte ^ 0x80).collect();
    for size in [0, 0x7fff_efff, 0x7fff_f000, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff] {
        for (width, data) in [(1, unsigned.clone()), (2, integers(2, 16)), (3, integers(3, 24))] {
            let file = streamed(&plain(1, width, 8 * width), &data, size);
            assert_reads(&file);
            assert_reads(&[file, chunk("LIST", b"INFO")].concat());
        }
    }
}

#[test]
fn a_damaged_file_gets_a_message() {
    let (format, data) = (plain(1, 2, 16), integers(2, 16));
    let whole = wav(&format, &data);
    for length in 12..whole.len() {
        assert_says(&desk_with(&whole[..length]).fails("run a.cir"), "cut short");
    }
    let refused = [
        (b"time,v\n0,1\n".to_vec(), "does not start as one"),
        (streamed(&format, &data, 1 << 30), "10 of 1073741824 bytes"),
        (riff(&[&chunk("fmt ", &format), &chunk("data", &[]), &chunk("LIST", b"INFO")]), "no samples"),
        (wav(&plain(7, 1, 8), &data), "compressed"),
        (wav(&plain(1, 0, 16), &data), "in 0 bytes"),
        (wav(&plain(1, 2, 24), &data), "disagree"),
        (wav(&plain(3, 8, 64), &[0.0, f64::NAN].map(f64::to_le_bytes).concat()), "sample 1 is not a number"),
    ];
    refused.iter().for_each(|(file, cause)| assert_says(&desk_with(file).fails("run a.cir"), cause));
    assert_says(&desk_with(&streamed(&format, &data, 0)[..whole.len() - 1]).ok("run a.cir").1, "cut short");
    assert_says(&desk_with(&streamed(&format, &data, 2)).ok("run a.cir").1, "8 bytes more");
}

#[test]
#[ignore = "needs sox"]
fn sox_reads_our_files_with_no_warning() {
    let desk = Desk::new();
    desk.deck("a.cir", "V1 a 0 SIN(0 3 1k) | .tran 25u 1m");
    for channels in [1, 2, 3, 9] {
        let probes: String = (1..=channels).map(|k| format!(" --probe v(a)/{k}")).collect();
        desk.ok(&format!("run a.cir -o a.wav{probes}"));
        let (facts, complaints) = desk.execute("sox", "--i a.wav");
        assert_eq!(complaints, "");
        assert_says(&facts, &format!("Channels       : {channels}\nSample Rate    : 40000"));
        let figures = desk.execute("sox", "a.wav -n stat").1;
        assert!(!figures.contains("WARN"), "{figures}");
        assert_says(&figures, &format!(" {}\nLength", 41 * channels));
    }
}

#[test]
#[cfg(unix)]
fn a_pipe_serves_every_source_and_every_point_of_a_sweep() {
    use std::io::Write;
    use std::process::Stdio;

    let (desk, file) = (Desk::new(), streamed(&plain(1, 2, 16), &integers(2, 16), u32::MAX));
    desk.deck("a.cir", &DECK.replace("in.wav", "/dev/stdin"));
    let mut command = desk.command("telegrapher", "run a.cir -o -");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&file).unwrap();
    assert_has_the_samples(&String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap());

    desk.execute("mkfifo", "sound");
    let fifo = desk.path("sound");
    std::thread::spawn(move || std::fs::write(fifo, file));
    desk.deck("b.cir", "V1 a 0 wavefile=sound | V2 b a wavefile=sound | R1 b 0 1 | .tran 125u 500u");
    let doubled = SAMPLES.map(|sample| 2.0 * sample).repeat(3);
    assert!(error(desk.csv("run b.cir --step r1=1,2,3").get("v(b)"), &doubled) < 1e-9);
}

#[test]
fn a_file_source_knows_a_wav_by_its_first_bytes() {
    let desk = Desk::new();
    desk.write("sound", wav(&plain(1, 2, 16), &integers(2, 16)));
    desk.deck("a.cir", "V1 a 0 PWL file=sound column=1 | .tran 0 625u");
    assert_has_the_samples(&desk.ok("run a.cir -o -").0);
    desk.deck("a.cir", "V1 a 0 PWL file=sound column=0 | .tran 0 625u");
    assert_says(&desk.fails("run a.cir"), "counts from 1");
}
