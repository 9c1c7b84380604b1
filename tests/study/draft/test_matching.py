"""Headings of public tables and of our own making. The right input of each is model-labelled."""

import tomllib

import pytest

from rigfit.study.draft.compose import draft_study
from rigfit.tables.options import ReadOptions

# Each column: heading = a typical value > the input that it holds, if any.
HI, HO, CI, CO = (f"{side}_{end}_temperature" for side in ("hot", "cold") for end in ("inlet", "exit"))
HF, CF, IN, OUT = "hot_flow", "cold_flow", "inlet_temperature", "exit_temperature"
PUBLIC = {
    "mosaicData HeatX": (
        "exchanger",
        f"trial=1|T.cold.in=14>{CI}|T.cold.out=18>{CO}|m.cold=10>{CF}|T.hot.in=38>{HI}|T.hot.out=33>{HO}"
        f"|m.hot=10>{HF}",
    ),
    "theprajwalraut/Double-Pipe-Heat-Exchanger, 1": (
        "exchanger",
        f"Th_inlet=80>{HI}|Th_outlet=65>{HO}|Tc_inlet=20>{CI}|Tc_outlet=36>{CO}|mass_flow_h=2>{HF}"
        f"|mass_flow_c=2>{CF}|ΔP=150",
    ),
    "theprajwalraut/Double-Pipe-Heat-Exchanger, 2": (
        "exchanger",
        f"inletTempHot=80>{HI}|outletTempHot=65>{HO}|inletTempCold=20>{CI}|outletTempCold=36>{CO}"
        f"|flowRateHot=2>{HF}"
        f"|flowRateCold=2>{CF}|pressureDrop=150|foulingResistance=0.001",
    ),
    "jbassie/Fouling-in-Heat-Exchangers": (
        "exchanger",
        f"T_hot_in=339>{HI}|T_cold_in=301>{CI}|T_hot_out=334>{HO}|T_cold_out=320>{CO}|m_hot=3>{HF}"
        f"|m_cold=2>{CF}|Target_Log_Rf=2",
    ),
    "Cornell-MAE-UG/fa25-portfolio-bc84202": (
        "exchanger",
        f"Thi (°C)=35>{HI}|Tho (°C)=24>{HO}|Tci (°C)=8>{CI}|Tco (°C)=20>{CO}",
    ),
    "theodoreOnzGit/thermal_hydraulics_rs": (
        "heated-tube",
        f"pri loop mass flowrate (kg/s)=0.02>mass_flow|Heater outlet (DegC)=75>{OUT}|DHX shell top (DegC)=71"
        f"|DHX shell bottom (DegC)=54|Heater inlet (DegC)=50>{IN}",
    ),
    "AguaClara/CEE4520": ("pipe-friction", "Head loss (m)=0.1>head_loss|Flow rate (mL/min)=40>volume_flow"),
}
OURS = {
    "shell and tube": (
        "exchanger",
        f"Shell in (°F)=60>{CI}|Shell out (°F)=80>{CO}|Tube in (°F)=140>{HI}|Tube out (°F)=110>{HO}"
        f"|Shell flow (gpm)=4>{CF}|Tube flow (gpm)=3>{HF}",
    ),
    "water and air": (
        "exchanger",
        f"Tw_in (K)=350>{HI}|Tw_out (K)=340>{HO}|Ta_in (K)=293>{CI}|Ta_out (K)=320>{CO}"
        f"|mdot_w (kg/s)=1>{HF}|mdot_a (kg/s)=2>{CF}",
    ),
    "numbered ends": (
        "exchanger",
        f"Th1 [°C]=70>{HI}|Th2 [°C]=50>{HO}|Tc1 [°C]=15>{CI}|Tc2 [°C]=30>{CO}|Qh [L/min]=2>{HF}"
        f"|Qc [L/min]=3>{CF}|Q [W]=900",
    ),
    "numbers alone": (
        "exchanger",
        f"T1 (°C)=70>{HI}|T2 (°C)=50>{HO}|T3 (°C)=15>{CI}|T4 (°C)=30>{CO}|F hot (L/h)=90>{HF}"
        f"|F cold (L/h)=80>{CF}",
    ),
    "German": (
        "exchanger",
        f"T warm ein (°C)=70>{HI}|T warm aus (°C)=50>{HO}|T kalt ein (°C)=15>{CI}|T kalt aus (°C)=30>{CO}"
        f"|Durchfluss warm (l/h)=90>{HF}|Durchfluss kalt (l/h)=80>{CF}",
    ),
    "French, where c is hot": (
        "exchanger",
        f"Qf (L/h)=80>{CF}|Qc (L/h)=90>{HF}|Tfs (°C)=30>{CO}|Tfe (°C)=15>{CI}"
        f"|Tce (°C)=70>{HI}|Tcs (°C)=50>{HO}",
    ),
    "Portuguese": (
        "exchanger",
        f"T_f_e=12>{CI}|T_f_s=40>{CO}|T_q_e=70>{HI}|T_q_s=63>{HO}|T_1=20|T_2=30|Vazao_q (L/s)=2>{HF}"
        f"|Vazao_f (L/s)=1>{CF}",
    ),
    "Celsius as a suffix": (
        "exchanger",
        f"T_shell_in_C=15>{CI}|T_shell_out_C=30>{CO}|T_tube_in_C=70>{HI}|T_tube_out_C=50>{HO}"
        f"|Tube flow (g/s)=9>{HF}|Shell flow (g/s)=8>{CF}",
    ),
    "cold as a suffix": (
        "exchanger",
        f"T_in_C=15>{CI}|T_out_C=30>{CO}|T_in_H=70>{HI}|T_out_H=50>{HO}|m_H=9>{HF}|m_C=8>{CF}",
    ),
    "Te alone is no inlet": (
        "plate-stack",
        f"Ti (K)=290>{IN}|Ts (K)=370>surface_temperature|Te (K)=300>{OUT}",
    ),
    "a boiling curve": (
        "boiling",
        "Heat flux (W/cm2)=10>q|Wall superheat (K)=8>superheat|p (bar)=1>pressure",
    ),
    "a boiling wall": ("boiling", "q (kW/m2)=10>q|T wall (°C)=108>surface_temperature|p (bar)=1>pressure"),
    "spreads beside means": (
        "heated-tube",
        f"ṁ (g/s)=5>mass_flow|Tin std (K)=0.1|Tin (°C)=20>{IN}|Tout (°C)=60>{OUT}"
        f"|Twall (°C)=90>wall_temperature"
        "|Tamb (°C)=21>ambient_temperature|T set (°C)=20|ΔP (kPa)=2>pressure_drop|U (V)=20>voltage"
        f"|I (A)=9>current",
    ),
    "stations": (
        "heated-tube",
        f"Water flow (L/min)=2>volume_flow|Inlet (°C)=20>{IN}|Outlet (°C)=30>{OUT}"
        f"|Tw1 (°C)=40>station_temperature"
        "|Tw2 (°C)=43>station_temperature|Tw3 (°C)=46>station_temperature|Heater power (W)=1400>power",
    ),
    "thermocouples": (
        "heated-tube",
        f"mass flow rate [kg/h]=20>mass_flow|T_in [C]=20>{IN}|T_out [C]=50>{OUT}"
        f"|TC1 [C]=70>station_temperature"
        "|TC2 [C]=75>station_temperature|TC3 [C]=80>station_temperature|p_in [bar]=2>inlet_pressure"
        f"|p_out [bar]=1.9>exit_pressure",
    ),
    "a rise": (
        "plate-stack",
        f"W (lb/hr)=700>mass_flow|T inlet (°R)=530>{IN}|ΔT (°R)=20>temperature_rise"
        f"|Ts (°R)=660>surface_temperature",
    ),
    "two taps": (
        "pipe-friction",
        "Velocity (m/s)=2>velocity|P upstream (kPa)=120>inlet_pressure|P downstream (kPa)=110>exit_pressure"
        "|Water temp (°C)=20>temperature|D (mm)=12>diameter",
    ),
    "a bucket": (
        "flow-meter",
        "Volume (L)=10>collected_volume|Time (s)=30>collection_time|dP (mbar)=40>pressure_drop"
        "|T (°C)=18>temperature",
    ),
    "a cold plate": (
        "cold-plate",
        f"Coolant flow (LPM)=1>volume_flow|T_supply (°C)=25>{IN}|T_return (°C)=30>{OUT}"
        f"|T_case (°C)=50>surface_temperature"
        "|Heat load (W)=300>power|Pressure drop (psi)=1>pressure_drop",
    ),
    "a fin": (
        "fin",
        "Air speed (m/s)=3>velocity|Ambient (°C)=21>air_temperature|T1 (°C)=80>fin_temperature"
        "|T2 (°C)=60>fin_temperature"
        "|T3 (°C)=50>fin_temperature|Tip (°C)=40>tip_temperature",
    ),
}


def mapping_of(text):
    """By input: the headings that the draft gives it, and whether the line is marked."""
    lines = {line.partition(" = ")[0]: line for line in reversed(text.splitlines())}
    found = {}
    for name, given in tomllib.loads(text).get("columns", {}).items():
        heading = given["heading"] if isinstance(given, dict) else given
        if heading not in ("?", ["?"]):
            found[name] = (heading if isinstance(heading, list) else [heading], "# CHECK" in lines[name])
    return found


def drafted(tmp_path, kind, columns):
    headings, values, right = [], [], {}
    for column in columns.split("|"):
        heading, _, rest = column.partition("=")
        value, _, name = rest.partition(">")
        headings.append(heading)
        values.append(float(value))
        if name:
            right.setdefault(name, []).append(heading.split(" (")[0].split(" [")[0])
    rows = [",".join(f"{value * scale:.5g}" for value in values) for scale in (1, 0.97, 1.04, 1.01)]
    (tmp_path / "runs.csv").write_text("\n".join([",".join(headings), *rows]), encoding="utf-8")
    return mapping_of(draft_study(kind, [tmp_path / "runs.csv"], tmp_path, ReadOptions()).text), right


@pytest.mark.parametrize(("kind", "columns"), (PUBLIC | OURS).values(), ids=PUBLIC | OURS)
def test_needed_columns_are_mapped_right_and_no_other_without_a_mark(tmp_path, kind, columns):
    found, right = drafted(tmp_path, kind, columns)
    assert {name: found.get(name, [None])[0] for name in right} == right
    assert [name for name, (_, is_marked) in found.items() if name not in right and not is_marked] == []


@pytest.mark.parametrize(
    "case", ["shell and tube", "water and air", "numbered ends", "numbers alone", "Portuguese"]
)
def test_what_rests_on_values_is_marked(tmp_path, case):
    found, _ = drafted(tmp_path, *OURS[case])
    assert all(found[name][1] for name in (HI, HO, CI, CO))


@pytest.mark.parametrize("case", ["German", "spreads beside means", "stations", "two taps", "a cold plate"])
def test_plain_headings_are_not_marked(tmp_path, case):
    found, _ = drafted(tmp_path, *OURS[case])
    assert [name for name, (_, is_marked) in found.items() if is_marked] == []


@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ("Air in (°C)=20|Water in (°C)=21|T out (°C)=50|Flow (g/s)=3", IN),
        ("Pump inlet temperature (°C)=20|T out (°C)=50|Flow (g/s)=3", IN),
        ("T in (°C)=20|T out (°C)=50|Flow (g/s)=3|Flow 2 (g/s)=3", "mass_flow"),
        ("T in (°C)=20|T out (°C)=50|Flow (g/s)=3|Orifice dp (Pa)=300", "pressure_drop"),
        ("T in (°C)=20|T out (°C)=50|Flow (g/s)=3|Q (W)=300", "power"),
        ("T in=20|T out=50|Flow (g/s)=3", IN),
    ],
)
def test_a_doubtful_match_is_marked(tmp_path, columns, name):
    found, _ = drafted(tmp_path, "heated-tube", columns)
    assert found[name][1]
