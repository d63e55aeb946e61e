//! DSL capacity.

use telegrapher::{Cable, Complex64};

use crate::support::*;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("m.lib", ".model ideal ltra l=500n c=50p");
    desk
}

#[test]
fn adsl_on_26_awg_carries_the_rates_of_the_standard_model() {
    let summary = Desk::new().json("capacity awg26 --length 1km,2km,3km,4km --profile adsl -o a.svg");
    for (k, rate) in [13.4e6, 12.4e6, 7.8e6, 3.5e6].into_iter().enumerate() {
        assert_near(number(&summary, &format!("/lengths/{k}/bitrate")), rate, 0.02);
    }
}

#[test]
fn a_line_with_no_loss_loads_every_tone_alike() {
    for (profile, tones) in [("adsl", 223.0), ("adsl2+", 479.0), ("vdsl2", 837.0 + 766.0 + 1313.0)] {
        let flags = format!("--profile {profile} --psd -60 --noise-psd -100dBm/Hz --gap 9.8dB --margin 6");
        let summary = desk().json(&format!("capacity m.lib:ideal --length 1km {flags}"));
        // 24.2 dB is 263 times.
        assert_eq!(number(&summary, "/bitrate"), 8.0 * 4000.0 * tones);
        assert_near(number(&summary, "/shannon_limit"), tones * 4312.5 * 10_001f64.log2(), 1e-9);
    }
    assert_eq!(number(&desk().json("capacity awg26 --length 3000kft"), "/bitrate"), 0.0);
}

#[test]
fn bridged_taps_give_the_loss_of_a_chain_of_matrices() {
    let cable = Cable::find("awg24").unwrap();
    let rows = Desk::new().csv("capacity awg24 --length 900m --profile adsl2+ --tap 900m:40m --tap 250m:120m");
    for (&frequency, &loss) in rows.get("frequency").iter().zip(rows.get("loss_db")) {
        let line = cable.at(frequency).unwrap();
        let (gamma, zc) = (line.propagation(), line.impedance());
        // From the load backwards.
        let (mut volts, mut amperes) = (Complex64::ONE, Complex64::from(0.01));
        for (stub, stretch) in [(40.0, 650.0), (120.0, 250.0)] {
            amperes += volts * (gamma * stub).tanh() / zc;
            let (cosh, sinh) = ((gamma * stretch).cosh(), (gamma * stretch).sinh());
            (volts, amperes) = (volts * cosh + amperes * zc * sinh, volts * sinh / zc + amperes * cosh);
        }
        assert_near(loss, 20.0 * ((volts + 100.0 * amperes).norm() / 2.0).log10(), 1e-9);
    }
    // A stub of a quarter wave shorts its tone.
    let stub = 0.25 / (100.0 * 4312.5 * 5e-9);
    let rows = desk().csv(&format!("capacity m.lib:ideal --length 1km --tap 0:{stub}"));
    assert_eq!((rows.get("tone")[67], rows.get("bits")[67], rows.get("bits")[167]), (100.0, 0.0, 15.0));
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    for (arguments, words) in [
        ("capacity awg26", "--length"),
        ("capacity awg26 --length 1km --tap 2km:10m", "not on a line of 1 km"),
        ("capacity awg26 --length 1km --tap 100m", "POSITION:LENGTH"),
        ("capacity awg26 --length 1km --gap 3 --margin -6", "Shannon"),
        ("capacity awg26 --length 1km --psd 100", "from -300 to 30"),
        ("capacity awg26 --length 1km --profile g.fast", "vdsl2"),
    ] {
        assert_says(&desk().fails(arguments), words);
    }
}
