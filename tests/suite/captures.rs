//! Captures in the layouts of oscilloscopes. The numbers are our own.

use telegrapher::study::{Pulse, Shape};
use telegrapher::{Cable, Report, Waveform};

use crate::support::*;

/// Every capture below holds 0, 1 and 0.5 V, 2 ns apart. This is that waveform at each nanosecond.
const EXPECTED: [f64; 6] = [0.0, 0.5, 1.0, 0.75, 0.5, 0.5];

fn desk_with(capture: &str, options: &str) -> Desk {
    let desk = Desk::new();
    desk.write("scope.csv", capture);
    desk.deck("a.cir", &format!("V1 a 0 PWL file=scope.csv {options} | .tran 1n 5n"));
    desk
}

/// Checks that the capture gives the expected waveform, and returns the program's warnings and notices.
#[track_caller]
fn read(capture: &str, options: &str) -> String {
    let (output, notes) = desk_with(capture, options).ok("run a.cir -o -");
    assert!(error(Csv::parse(&output).get("v(a)"), &EXPECTED) < 1e-9, "{capture}\n{output}");
    notes
}

fn assert_all_read(captures: &[(&str, &str)]) {
    for (capture, options) in captures {
        let notes = read(capture, options);
        assert!(!notes.contains("warning"), "{capture}\n{notes}");
    }
}

#[test]
fn the_stored_captures_are_a_pulse_from_10_to_20_ns() {
    for (name, options, height) in [("rigol_1ch", "", 1.0), ("rigol_spaces", "column=CH2", 0.5), ("owon", "", 1.0)] {
        let file = project(&format!("tests/faults/files/{name}.csv"));
        let simulation = run(&format!("V1 a 0 PWL file=\"{}\" {options} | .tran 1n 29n", file.display()));
        assert_follows(&simulation, "v(a)", 1e-9, |time| height * (ramp(time, 9e-9, 1e-9) - ramp(time, 19e-9, 1e-9)));
    }
}

#[test]
fn a_time_base_in_the_header_gives_the_times() {
    assert_all_read(&[
        // Rigol
        ("CH1,CH2,Start,Increment,\nVolt,Volt,-2e-9,2e-9\n0,0,\n1,1,\n2,0.5,\n", "column=CH2"),
        ("CH1,CH2,Start,Increment,\nVolt,Volt,-2e-9,2e-9\n0,7,\n1,8,\n0.5,9,\n", "column=1"),
        ("X,CH2,Start,Increment,\nSequence,Volt,-44e-9,2e-9,\n22,0,\n23,1,\n24,0.5,\n", ""),
        ("X,CH1,Start,Increment\n0,0,-2e-9,2e-9\n1,1\n2,0.5\n", ""),
        ("X,CH1,Increment\nSequence,Volt,2e-9\n0,0\n1,1\n2,0.5\n", ""),
        ("CH1;Start;Increment\nmV;-2,0e-9;2,0e-9\n0,0;\n1000,0;\n500,0;\n", ""),
        ("CH1V,t0 =-2.000000e-09, tInc = 2.000000e-09,\n0.0,,\n+1.0,,\n+0.5,,\n", ""),
        ("Time(s),CH1(mV),t0 = -2e-9, tInc = 2e-9,\n,0,,\n,1000,,\n,500,,\n", ""),
        // Owon
        (
            "Channel\t  :,CH1,CH2\nProbe attenuation\t  :,1X,10X\nVoltage per ADC value:,20.00mV,2.00mV\n\
             Time interval\t\t  :,0.002uS,0.002uS\n\nindex,CH1_Voltage(mV),CH2_Voltage(mV)\n1,9,0.00\n2,9,1000.00\n3,9,500.00\n",
            "column=CH2",
        ),
        ("Channel:\tCH1\nTime interval:\t2.00nS\nindex\tCH1_Voltage(mV)\n0\t0\n1\t1000\n2\t500\n", ""),
        // Keysight
        ("Points:,3\nStart:,0\nXInc:,2E-09\nXOrg:,-1E-09\nXUnits:,Second\nYUnits:,Volt\nData:,\n0\n1\n0.5\n", ""),
        // Others
        ("Sample Interval,CH1:1e-9 CH2:2e-9\nVertical Units,CH1:V CH2:mV\nCH1,CH2\n9,0\n9,1000\n9,500\n", "column=CH2"),
        ("# Sample rate: 500 MSa/s\n# Units: mV\n0\n1000\n500\n", ""),
        ("Sampling Frequency (MHz)=,500\nX,CH1\n0,0\n1,1\n2,0.5\n", ""),
        ("Sample Interval,2,ns\n0,0\n1,1\n2,0.5\n", ""),
        ("Sample Interval 2 ns\nsample volts\n0 0\n1 1\n2 0.5\n", ""),
        ("dt = 2ns\nTime (samples),V\n0,0\n1,1\n2,0.5\n", ""),
    ]);
    let slow = desk_with("X,CH1,Start,Increment,\nSequence,Volt,0,1\n0,0,\n1,1e9,\n", "");
    assert_near(slow.csv("run a.cir").get("v(a)")[5], 5.0, 1e-9);
}

#[test]
fn a_column_of_times_is_found_among_the_settings() {
    assert_all_read(&[
        // Tektronix
        ("Record Length,3,,0,0,\nSample Interval,2e-9,,2e-9,1,\nTrigger Point,1,,4e-9,0.5,\n", ""),
        (
            "\"Record Length\",3,\"Points\",0,0\n\"Sample Interval\",2e-9,s,2e-9,1\n\"Trigger Time\",0.1,s,4e-9,0.5\n",
            "",
        ),
        (
            "Record Length,3,,0,9,,Record Length,3,,0,0\nSample Interval,1e-9,,1e-9,9,,Sample Interval,2e-9,,2e-9,1\n\
             Source,CH1,,2e-9,9,,Source,CH2,,4e-9,0.5\n",
            "column=CH2",
        ),
        (
            "Model,MDO\nHorizontal Units,ns\nVertical Units,V,mV\n,\nLabel,,\nTIME,CH1,CH2\n0,9,0\n2,9,1000\n4,9,500\n",
            "column=ch2",
        ),
        (
            "Sample Interval,1e-9,,Sample Interval,2e-9\n\nTIME,CH1,,TIME,CH2\n0,9,,0,0\n1e-9,9,,2e-9,1\n2e-9,9,,4e-9,0.5\n",
            "column=CH2",
        ),
        // Siglent
        (
            "Record Length,Analog:3\nSample Interval,Analog:2E-09\nSource,CH1\nSecond,Value\n0,0\n2E-09,1\n4E-09,0.5\n",
            "",
        ),
        (
            "Record Length,3,,Source,CH1\nSample Interval,CH1:1e-12,,Second,Volt\nVertical Unit,CH1:V,,0,0\nVertical Scale,0.5,,2e-9,1\nHorizontal Scale,5e-9,,4e-9,0.5\n",
            "",
        ),
        // LeCroy
        (
            "LECROYWR,1234,Waveform\nSegments,1,SegmentSize,3\nSegment,TrigTime,TimeSinceSegment1\n#1,01-Jan-2024 10:00:00,0\nTime,Ampl\n0,0\n2e-9,1\n4e-9,0.5\n",
            "",
        ),
        // Hantek
        ("#timebase=2000(ps)\n,#voltbase=500000(mv/100)\n#size=3\n0,0.000\n2E-09,1.000\n4E-09,0.500\n", ""),
        ("#CHANNEL:CH1\n#SIZE=3\nIndex,Time(s),Volt(V)\n1,0,0\n2,2e-9,1\n3,4e-9,0.5\n", ""),
        // Digilent
        (
            "#Digilent WaveForms\n#Sample rate: 5e+08Hz\n\nTime (s),Channel 1 (V),Channel 2 (V)\n0,9,0\n2e-9,9,1\n4e-9,9,0.5\n",
            "column=CH2",
        ),
        // Others
        ("Vertical Scale,500 mV\nTime (nS),CH1\n0,0\n2,1\n4,0.5\n", ""),
        (",time,v\n0,0,0\n1,2e-9,1\n2,4e-9,0.5\n", ""),
        ("Sample time (us),Value (mA)\n0,0\n0.002,1000\n0.004,500\n", ""),
        ("TimeNs,VoltageMv\n0,0\n2,1000\n4,500\n", ""),
        ("Time (n s),CH1 (m V)\n0,0\n2,1000\n4,500\n", ""),
        ("CH 1 (V), CH 2 (V), X\n9, 0, 0\n9, 1, 2e-9\n9, 0.5, 4e-9\n", "column=CH2"),
        ("Time(s),CH1mV\n0,0\n2e-9,1000\n4e-9,500\n", ""),
    ]);
}

#[test]
fn a_channel_is_found_under_every_spelling() {
    let headers = [
        ("X,CH 1 (V),CH 2 (V)", "\"ch 2\""),
        ("in s,C1 in V,C2 in V", "CH2"),
        ("[s],CH1[V],CH2[V]", "C2"),
        ("Time(s),CH1V,CH2V", "CH2"),
        ("x-axis,1,2\nsecond,Volt,Volt", "CH2"),
        ("x-axis,1,2\nsecond,Volt,Volt", "2"),
        ("Time,Channel A,Channel B\n(s),(V),(V)\n", "B"),
        ("TIME,CH12,CH1", "C1"),
        ("TIME,CH2 Peak Detect,CH2", "CH2"),
        ("Channel Data,CH 1,CH 2\nInverted =,NO,NO\nTime (s),Voltage (V),Voltage (V)", "CH2"),
    ];
    for (header, column) in headers {
        read(&format!("{header}\n0,9,0\n2e-9,9,1\n4e-9,9,0.5\n"), &format!("column={column}"));
    }
    let other = desk_with("Source,CH2\nTIME,CH1\n0,0\n1e-9,1\n", "column=CH2");
    assert_says(&other.fails("run a.cir"), "has no column `CH2`");
}

#[test]
fn each_assumption_or_change_is_reported() {
    let cases = [
        ("CH1,Start,Increment\nVolt,-3e-9,2e-9\n0\n1\n0.5\n", "starts at -3 ns, and is moved"),
        ("x-axis,1\nns,mV\n-9,\n-7,\n0,0\n2,1000\n4,500\n", "left out, with 1 more"),
        ("#timebase=2000(ps)\n,#voltbase=500000(uV)\n#size=3\n0,0\n2E-09,1000\n4E-09,500\n", "as millivolts"),
        ("Time (ns),CH1 (dBV)\n0,0\n2,1\n4,0.5\n", "in `dBV`"),
        ("Sample Interval,2e-9\nSecond,Volt\n0e-8,0\n0e-8,1\n0e-8,0.5\n", "spaced evenly by 2 ns"),
    ];
    cases.into_iter().for_each(|(capture, note)| assert_says(&read(capture, ""), note));
    let ambiguous =
        [("# a slow ramp\n0 0\n1 1\n2 0\n", "taken as seconds"), ("time,v\n9e-3,0\n10e-3,1\n", "`td=-9e-3`")];
    ambiguous.into_iter().for_each(|(capture, note)| assert_says(&desk_with(capture, "").ok("run a.cir").1, note));
}

#[test]
fn neither_a_count_nor_a_channel_is_taken_for_time() {
    let count: String = (0..20).map(|k| format!("{k},0.5\n")).collect();
    let cases = [
        (&*count, "steps of 1"),
        ("X,CH1\n0,0\n1,1\n2,0.5\n", "steps of 1"),
        ("index,CH1_Voltage(mV)\n0,0\n1,1\n", "counts samples"),
        ("CH1,CH2\n0,0\n0.1,1\n0.2,0.5\n", "which column"),
        ("CH1\n0\n0.1\n0.2\n", "times are not known"),
        ("#CHANNEL:CH1\n#CLOCK=1uS\n#SIZE=3\n#UNITS:V\n\n0\n1\n0.5\n", "times are not known"),
        ("0,1\n0,2\n0,1\n0.5,2\n0.5,1\n0.5,2\n", "repeats itself"),
        ("Sample Interval,2e-9\n0,1\n0.1,2\n0.3,1\n", "settings say 2 ns"),
        ("Sample Interval,2e-9\nTime,CH1\n0,0\n2,1\n4,0.5\n", "settings say 2 ns"),
        ("X,CH1,Start,Increment,\nSequence,Volt,0,Inf\n0,0,\n1,1,\n", "`Inf` is no usable value of `Increment`"),
        ("CH1,Start,Increment,\nVolt,0,0\n0,\n1,\n", "scope.csv:2"),
        ("Time interval:,1ns,2ns\nindex,CH1\n0,0\n1,1\n", "second value"),
        ("Sample rate: 1,000,000 Hz\nindex,CH1\n0,0\n1,1\n", "scope.csv:1"),
        ("Time interval:,1ns\nindex,CH1\n0,0\n1,1\n0,1\n", "scope.csv:5"),
        ("Time interval:,1ns\nCH1\n0\nNaN\n1\n1\n", "scope.csv:4"),
        ("Horizontal Units,Hz\nTIME,MATH\n0,0\n1e3,1\n", "against `Hz`"),
        ("Time (1e-9 s),CH1\n0,0\n0.5,1\n", "unit `1e-9 s`"),
        ("time,v\n0,0\n1e-9,1\n2e-9,1\nTotal,2,3\n", "scope.csv:5"),
        ("Time (min),CH1\n0,0\n0.5,1\n", "against `min`"),
        ("Sampling Period,1e-9,\nWaveform Data,\n0,\n25,\n12,\n", "converter's codes"),
        ("Time,Channel A\n(ns),(V)\n0,0\n1,∞\n2,0\n", "scope.csv:4"),
    ];
    cases.into_iter().for_each(|(capture, cause)| assert_says(&desk_with(capture, "").fails("run a.cir"), cause));
    assert_says(&desk_with("CH1,CH2\n0,0\n0.1,1\n0.2,0.5\n", "column=CH2").fails("run a.cir"), "times are not known");
}

#[test]
fn a_waveform_is_read_to_start_at_zero_and_carries_its_file_and_notes() -> telegrapher::Result<()> {
    let desk = Desk::new();
    let file = desk.write("scope.csv", "Time (s),CH1,CH2 (mV)\n8,9,0\n10,9,1000\n");
    assert_eq!(Waveform::read(&file, Some("CH2"))?, Waveform::new(&[0.0, 2.0], &[0.0, 1.0])?);
    let sound = Waveform::read(project("tests/faults/files/sine_float64.wav"), Some("1"))?;
    let played = netlist("V1 a 0 0 | .tran 125u 10m").waveform("V1", &sound).run()?;
    assert_near(value_at(&played, "v(a)", 250e-6), 0.5, 1e-9);

    desk.write("scope.csv", "Time (ns),CH1\n8,0\n10,1\n");
    let waveform = Waveform::read(&file, None)?;
    assert_says(waveform.notes()[0].message(), "starts at 8 ns, and is moved");
    let simulation = netlist("V1 a 0 0 | .tran 1n 5n").waveform("V1", &waveform).run()?;
    let pulse = Pulse::new(&Cable::find("rg58u")?, 1.0).shape(Shape::Waveform(waveform.clone())).run()?;
    for (notes, saved) in [(simulation.notes(), simulation.save(&file)), (pulse.notes(), pulse.save(&file))] {
        assert!(notes.contains(&waveform.notes()[0]));
        assert_says(saved.unwrap_err().message(), "is an input");
    }
    Ok(())
}
