//! DSL capacity. Each expected value has its source beside it, and none comes from the program's own output.

use std::f64::consts::TAU;

use telegrapher::{Cable, Complex64};

use crate::support::*;

/// The model `ideal` is a lossless line of √(L/C) = 100 Ω, which matches the modems, and √(LC) = 5 ns/m.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("m.lib", ".model ideal ltra l=500n c=50p");
    desk
}

/// The ADSL rate of so many km of 26 AWG pair in b/s, computed with none of the library's code.
///
/// R, L, G and C per km are the parametric model of the DSL standards, with the coefficients in the project
/// andrewbolster/multiuserDSM (`datasheets/telephone_pairs.csv` in the outside data). The bits follow the gap formula
/// of docs/links.md with its defaults: tones 33 to 255 at −40 dBm/Hz, noise at −140 dBm/Hz, and a gap of 12.8 dB.
fn rate_of_the_standard_model(km: f64) -> f64 {
    let bits = |tone: u32| {
        let frequency = 4312.5 * f64::from(tone);
        let resistance = (286.17578f64.powi(4) + 0.147_696_20 * frequency * frequency).powf(0.25);
        let transition = (frequency / 806_338.63).powf(0.929_307_28);
        let inductance = (675.36888e-6 + 488.95186e-6 * transition) / (1.0 + transition);
        let z = Complex64::new(resistance, TAU * frequency * inductance);
        let y = Complex64::new(43e-9 * frequency.powf(0.70), TAU * frequency * 49e-9);
        // S21 between 100 Ω terminations, from the line's ABCD matrix.
        let (theta, zc) = (km * (z * y).sqrt(), (z / y).sqrt());
        let s21 = 2.0 / (2.0 * theta.cosh() + (zc / 100.0 + 100.0 / zc) * theta.sinh());
        (1.0 + s21.norm_sqr() * 10f64.powf((-40.0 + 140.0 - 12.8) / 10.0)).log2().floor().min(15.0)
    };
    4000.0 * (33..=255).map(bits).sum::<f64>()
}

#[test]
fn adsl_on_26_awg_carries_the_rates_of_the_standard_model() {
    let summary = Desk::new().json("capacity awg26 --length 1km,2km,3km,4km --profile adsl -o a.svg");
    // The model gives 13.38, 12.44, 7.84 and 3.47 Mb/s. `awg26` is a causal fit to its loss, so it differs a little.
    for (k, km) in [1.0, 2.0, 3.0, 4.0].into_iter().enumerate() {
        assert_near(number(&summary, &format!("/lengths/{k}/bitrate")), rate_of_the_standard_model(km), 0.02);
    }
}

#[test]
fn a_line_with_no_loss_loads_every_tone_alike() {
    // The counts are of the multiples of 4312.5 Hz that lie strictly inside each standard's downstream bands:
    // - ADSL (ITU-T G.992.1), 138 to 1104 kHz: tones 33 to 255;
    // - ADSL2+ (G.992.5), 138 to 2208 kHz: tones 33 to 511;
    // - VDSL2 (G.993.2, plan 998ADE17), 0.138 to 3.75, 5.2 to 8.5 and 12 to 17.664 MHz: tones 33 to 869, 1206 to 1971
    //   and 2783 to 4095.
    for (profile, tones) in [("adsl", 223.0), ("adsl2+", 479.0), ("vdsl2", 837.0 + 766.0 + 1313.0)] {
        let flags = format!("--profile {profile} --psd -60 --noise-psd -100dBm/Hz --gap 9.8dB --margin 6");
        let summary = desk().json(&format!("capacity m.lib:ideal --length 1km {flags}"));
        // With no loss the SNR is 40 dB. Less the gap and the margin it is 24.2 dB, a ratio of 263, and log₂(1 + 263)
        // rounds down to 8 bits. The standards send 4,000 data symbols a second.
        assert_eq!(number(&summary, "/bitrate"), 8.0 * 4000.0 * tones);
        // The Shannon-Hartley theorem, B·log₂(1 + SNR), with an SNR of 10,000.
        assert_near(number(&summary, "/shannon_limit"), tones * 4312.5 * 10_001f64.log2(), 1e-9);
    }
    // 914 km loses about 10,000 dB on the lowest tone, and one bit needs a loss of under 87.2 dB.
    assert_eq!(number(&desk().json("capacity awg26 --length 3000kft"), "/bitrate"), 0.0);
}

#[test]
fn bridged_taps_give_the_loss_of_a_cascade_of_abcd_matrices() {
    let cable = Cable::find("awg24").unwrap();
    let rows = Desk::new().csv("capacity awg24 --length 900m --profile adsl2+ --tap 900m:40m --tap 250m:120m");
    for (&frequency, &loss) in rows.get("frequency").iter().zip(rows.get("loss_db")) {
        let line = cable.at(frequency).unwrap();
        let (gamma, zc) = (line.propagation(), line.impedance());
        // The closed form: from 1 V on the 100 Ω load back to the source, through the ABCD matrix of each section. An
        // open stub is a shunt admittance of tanh(γl)/Zc. Only the cable's γ and Zc come from the library.
        let (mut volts, mut amperes) = (Complex64::ONE, Complex64::from(0.01));
        for (stub, section) in [(40.0, 650.0), (120.0, 250.0)] {
            amperes += volts * (gamma * stub).tanh() / zc;
            let (cosh, sinh) = ((gamma * section).cosh(), (gamma * section).sinh());
            (volts, amperes) = (volts * cosh + amperes * zc * sinh, volts * sinh / zc + amperes * cosh);
        }
        // Without the line, a source of 2 V behind 100 Ω gives that 1 V.
        assert_near(loss, 20.0 * ((volts + 100.0 * amperes).norm() / 2.0).log10(), 1e-9);
    }
    // An open stub that is a quarter wave at tone 100 shorts that tone. At tone 200 it is a half wave and has no
    // effect, so the SNR of 100 dB gives the standards' limit of 15 bits. Row 0 is tone 33.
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
