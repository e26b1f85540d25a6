"""Synthetic files in the layouts of grid operators, inverters and simulators, written from known values."""

# ruff: noqa: E501

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xlsxwriter

SPRING, AUTUMN, SUMMER = "2024-03-29", "2024-10-25", "2024-07-12"


@dataclass
class Truth:
    """Four local days of a house: `use` all day, `feed` while the sun shines, in kWh to three decimals."""

    first_day: str
    step: int = 15
    zone: str = "Europe/Vienna"
    days: int = 4
    seed: int = 0

    def __post_init__(self):
        first = pd.Timestamp(self.first_day)
        edges = pd.date_range(first, first + pd.Timedelta(days=self.days), tz=self.zone, freq=f"{self.step}min")
        self.start, self.end = edges[:-1], edges[1:]
        rng = np.random.default_rng(self.seed)
        self.use = rng.integers(40, 900, len(self.start)) / 1000
        self.feed = rng.integers(40, 1500, len(self.start)) / 1000 * ((self.start.hour >= 8) & (self.start.hour < 17))
        self.number = pd.Series(0, self.start).groupby(self.start.date).cumcount().to_numpy() + 1
        self.per_hour = 60 / self.step

    def rows(self, template):
        """One line per interval; the template sees s and e (start, end), n (number in the day), u and f (kWh)."""
        return "".join(
            template(s, e, n, u, f) + "\n"
            for s, e, n, u, f in zip(self.start, self.end, self.number, self.use, self.feed, strict=True)
        )

    def counters(self, template):
        edges = self.start.append(self.end[-1:])
        use, feed = (start + np.append(0, np.cumsum(kwh)) for start, kwh in ((8000, self.use), (1200, self.feed)))
        return "".join(template(*row) + "\n" for row in zip(edges, use, feed, strict=True))

    def by_day(self, values):
        return [(day, list(group)) for day, group in pd.Series(values).groupby(self.start.date)]


def de(number):
    return f"{number:.3f}".replace(".", ",")


def utc(time):
    return time.tz_convert("UTC")


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd.mm.yyyy hh:mm", "remove_timezone": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def newest_first(text):
    return "".join(reversed(text.splitlines(keepends=True)))


def wall_end(t, s):
    """The end as the start's clock time plus one step, with 24:00 at midnight."""
    minutes = s.hour * 60 + s.minute + t.step
    return f"{minutes // 60:02}:{minutes % 60:02}"


def by_clock(t, day, values):
    """96 cells whatever the day: the skipped hour empty, the repeated one at the end."""
    cells, extra = [""] * 96, []
    for start, value in zip(t.start[t.start.date == day], values, strict=True):
        slot = start.hour * 4 + start.minute // 15
        if cells[slot]:
            extra.append(de(value))
        else:
            cells[slot] = de(value)
    return cells + extra


QUARTERS = [f"{q // 4:02}:{q % 4 * 15:02}" for q in range(96)]
POINT = "AT0030000000000000000000000123456"
USE, FEED, BOTH = {"import": "use"}, {"export": "feed"}, {"import": "use", "export": "feed"}
HOUSE, PV = {"demand": "use", "generation": "feed"}, {"generation": "feed"}
HOURLY, HALF_HOURLY = {"step": 60}, {"step": 30}

# Name: (the Truth's settings, which quantity holds which values, the file)
# fmt: off
LAYOUTS = {
    "e-control": ({}, USE, lambda t: f"Ende Ablesezeitraum;Messintervall;Abrechnungsmaßeinheit;{POINT} - Verbrauch [kWh]\n"
        + t.rows(lambda s, e, n, u, f: f"{e.isoformat(timespec='minutes')};QH;KWH;{de(u)}")),
    "burgenland": ({}, USE, lambda t: "Zählpunkt;Startdatum;Startuhrzeit;Enddatum;Enduhrzeit;Verbrauch (in kWh);"
        "Zählerstand um 24 Uhr (in kWh);Status\n"
        + t.rows(lambda s, e, n, u, f: f"{POINT};{s:%d.%m.%Y;%H:%M};{e:%d.%m.%Y;%H:%M};{de(u)};;Gemessen")),
    "direction-in-preamble": ({}, FEED, lambda t: "Datenexport\nBeginn;01.01.2024\nEnde;31.12.2024\n"
        "Energierichtung;Einspeisung\n\nDatum;Zeit;kWh;Status\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y;%H:%M:%S};{de(f)};Der Wert ist gültig") + f"Summe;;{de(t.feed.sum())};\n"),
    "obis-rows": ({}, BOTH, lambda t: "Zählpunkt;OBIS;Zeitstempel bis;Wert;Einheit;Qualität\n"
        + t.rows(lambda s, e, n, u, f: f"{POINT};1-1:1.8.0;{e:%d.%m.%Y %H:%M};{de(u)};kWh;L1\n"
            f"{POINT};1-1:2.8.0;{e:%d.%m.%Y %H:%M};{de(f)};kWh;L1\n{POINT};1-1:3.8.0;{e:%d.%m.%Y %H:%M};0,5;kvarh;L1")),
    "registers-in-rows": ({}, USE, lambda t: "Zeit;Kennzahl;kWh\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y %H:%M};1.8.1;{de(u * (s.hour > 5))}\n"
            f"{s:%d.%m.%Y %H:%M};1.8.2;{de(u * (s.hour <= 5))}")),
    "registers-take-turns": ({}, USE, lambda t: "Zeit;Register;kWh\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y %H:%M};1.8.{1 + (s.hour <= 5)};{de(u)}")),
    "enedis": (HALF_HOURLY, USE, lambda t: "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;"
        "Grandeur metier;Etape metier;Unite;Pas en minutes\n12345678901234;Courbe de charge;01/01/2024;31/12/2024;"
        "Energie active;Consommation;Comptage Brut;W;\nHorodate;Valeur\n"
        + t.rows(lambda s, e, n, u, f: f"{e.isoformat()};{u * 2000:.0f}")),
    "homewizard": ({}, BOTH, lambda t: "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W\n"
        + t.counters(lambda at, u, f: f"{at:%Y-%m-%d %H:%M},{u:.3f},4100.500,{f:.3f},0.000,{at.minute * 7 + 300}")),
    "dutch-supplier": ({}, BOTH, lambda t: "datum_tijd;levering_normaal;levering_laag;teruglevering_normaal;"
        "teruglevering_laag;buitentemperatuur\n"
        + t.rows(lambda s, e, n, u, f: f"{e:%d-%m-%Y %H:%M:%S %z};" + (f"{de(u)};;{de(f)};" if s.hour > 6 else f";{de(u)};;{de(f)}") + ";7,5")),
    "datadis": (HOURLY, BOTH, lambda t: "cups;fecha;hora;consumo_kWh;metodoObtencion;energiaVertida_kWh\n"
        + t.rows(lambda s, e, n, u, f: f"ES0031000000000001AB;{s:%Y/%m/%d};{n:02}:00;{de(u)};Real;{de(f)}")),
    "e-distribucion": (HOURLY, BOTH, lambda t: "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO\n"
        + t.rows(lambda s, e, n, u, f: f"ES0031000000000001AB;{s:%d/%m/%Y};{n};{de(u)};{de(f)};;R")),
    "e-redes": ({"zone": "Europe/Lisbon"}, BOTH, lambda t: workbook(Leituras=[
        ["Dados Gerais"], [], ["CPE", "PT0002000000000001AB"], ["Funções", "Consumo registado"], ["Intervalo:", "15 min"], [],
        ["Contador", "Data", "Hora", "Consumo registado (kW)", "Estado", "Injeção registada (kW)", "Estado"],
        *(["000123456789", f"{e:%Y/%m/%d}", f"{e:%H:%M}", de(u * 4), "Real", de(f * 4), "Real"]
          for e, u, f in zip(t.end, t.use, t.feed, strict=True))])),
    "e-distribuzione": ({}, USE, lambda t: "Giorno;" + ";".join(f"{a}-{b}" for a, b in zip(QUARTERS, [*QUARTERS[1:], "00:00"], strict=True))
        + ";\n" + "".join(f'"{day:%d/%m/%Y}";' + ";".join(map(de, values)) + ";\n" for day, values in t.by_day(t.use))),
    "day-rows-by-clock": ({}, USE, lambda t: "Lastgang in kWh\nDatum;" + ";".join(QUARTERS + QUARTERS[8:12]) + "\n"
        + "".join(f"{day:%d.%m.%Y};" + ";".join(by_clock(t, day, values)) + "\n" for day, values in t.by_day(t.use))),
    "pge": (HOURLY, BOTH, lambda t: "KodPP;DataOdczytu;Kierunek;" + ";".join(f"H{h:02}" for h in range(1, 26)) + "\n"
        + "".join(f"590543000000000001;{day:%Y%m%d};{name};" + ";".join(map(de, values)) + "\n"
            for name, kwh in (("En. Czynna Pobrana", t.use), ("En. Czynna Oddana", t.feed)) for day, values in t.by_day(kwh))),
    "tauron": (HOURLY, BOTH, lambda t: ("Data; Wartość kWh;Rodzaj\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%Y-%m-%d} {s.hour + 1}:00;{de(u)};pobór")
        + t.rows(lambda s, e, n, u, f: f"{s:%Y-%m-%d} {s.hour + 1}:00;{de(f)};oddanie")).encode("cp1250")),
    "cez": ({}, BOTH, lambda t: ('"Datum";"+A/12345678 [kW]";"Status";"Datum";"-A/12345678 [kW]";"Status";\n'
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y} {wall_end(t, s)}:00;{de(u * 4)};naměřená data OK;"
            f"{s:%d.%m.%Y} {wall_end(t, s)}:00;{de(f * 4)};naměřená data OK;")).encode("cp1250")),
    "octopus": (HALF_HOURLY | {"zone": "Europe/London"}, USE, lambda t: "Consumption (kWh), Estimated Cost Inc. Tax (p), Start, End\n"
        + t.rows(lambda s, e, n, u, f: f"{u}, {u * 28:.2f}, {s.isoformat()}, {e.isoformat()}")),
    "n3rgy": (HALF_HOURLY | {"zone": "UTC"}, USE, lambda t: "timestamp (UTC),energyConsumption (kWh)\n"
        + t.rows(lambda s, e, n, u, f: f"{e:%Y-%m-%d %H:%M},{u}")),
    "esb": (HALF_HOURLY | {"zone": "Europe/Dublin"}, BOTH, lambda t: "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time\n"
        + newest_first(t.rows(lambda s, e, n, u, f: f"10012345678,000000000031234567,{u * 2:.3f},Active Import Interval (kW),{e:%d-%m-%Y %H:%M}\n"
            f"10012345678,000000000031234567,{f * 2:.3f},Active Export Interval (kW),{e:%d-%m-%Y %H:%M}"))),
    "fingrid": ({"zone": "Europe/Helsinki"}, USE, lambda t: "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;"
        "Lukeman tyyppi;Alkuaika;Määrä;Laatu\n"
        + t.rows(lambda s, e, n, u, f: f"643000000000000001;8716867000030;PT15M;kWh;BN01;{utc(s):%Y-%m-%dT%H:%M:%SZ};{de(u)};OK")),
    "finnish-local": (HOURLY | {"zone": "Europe/Helsinki"}, USE, lambda t: "Aika;Kulutus (kWh);Lämpötila (°C)\n"
        + t.rows(lambda s, e, n, u, f: f"{s.day}.{s.month}.{s.year} {s.hour}.00;{de(u)};-3,5")),
    "elhub": (HOURLY, USE, lambda t: "Fra,Til,KWH 60 Forbruk,Kvalitet\n"
        + t.rows(lambda s, e, n, u, f: f'{s:%d.%m.%Y %H:%M},{e:%d.%m.%Y %H:%M},"{de(u)}",Avlest')),
    "eloverblik": (HOURLY, USE, lambda t: "MålepunktsID;Fra_dato;Til_dato;Mængde;Måleenhed;Kvalitet;Type\n"
        + t.rows(lambda s, e, n, u, f: f"571313100000000001;{s:%d-%m-%Y %H:%M:%S};{e:%d-%m-%Y %H:%M:%S};{de(u)};KWH;Målt;Tidsserie")),
    "ekz": ({}, USE, lambda t: "Zeitraum;HT [kWh];NT [kWh];Gesamt [kWh]\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y %H:%M} - {e:%H:%M};" + (f"{u};;{u}" if s.hour > 6 else f";{u};{u}"))),
    "ckw": ({}, USE, lambda t: "id,timestamp,num_meter,value_kwh\n"
        + t.rows(lambda s, e, n, u, f: f"00a1b2c3,{utc(s):%Y-%m-%dT%H:%M:%S.000Z},1,{u}")),
    "swiss-delivery": ({}, BOTH, lambda t: "Zeitstempel;Bezug (Wh);Lieferung (Wh)\n"
        + t.rows(lambda s, e, n, u, f: f"{e:%d.%m.%y %H:%M};{u * 1000:.0f};" + f"{f * 1000:,.0f}".replace(",", "'"))),
    "mscons": ({}, USE, lambda t: "MaLo;OBIS;Von;Bis;Menge;Status\n"
        + t.rows(lambda s, e, n, u, f: f"51234567890;1-1:1.29.0;{utc(s):%Y%m%d%H%M}+00;{utc(e):%Y%m%d%H%M}+00;{de(u)};220")),
    "day-ends-at-zero": ({}, USE, lambda t: "Datum;Uhrzeit;Wirkleistung [kW];Blindleistung [kvar]\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y};{e:%H:%M};{de(u * 4)};0,2")),
    "date-once-a-day": ({}, USE, lambda t: "Datum;Uhrzeit;Verbrauch in kWh\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y}" * int(n == 1) + f";{s:%H:%M} - {e:%H:%M} Uhr;{de(u)}")),
    "date-in-parts": (HOURLY, USE, lambda t: "Year,Month,Day,Hour,Load (kWh)\n"
        + t.rows(lambda s, e, n, u, f: f"{s.year},{s.month},{s.day},{s.hour},{u}")),
    "excel-dates-and-times": ({}, USE, lambda t: workbook(Info=[["Kunde", "Muster"]], Werte=[["Datum", "Zeit", "Verbrauch kWh"],
        *([s.date(), s.time(), u] for s, u in zip(t.start, t.use, strict=True))])),
    "excel-day-numbers": ({}, USE, lambda t: "Zeit;kWh\n"
        + t.rows(lambda s, e, n, u, f: f"{(s.tz_localize(None) - pd.Timestamp('1899-12-30')) / pd.Timedelta(days=1):.6f};{u}")),
    "sheet-per-direction": ({}, BOTH, lambda t: workbook(**{name: [["Zeit", "kWh"], *zip(t.start, kwh, strict=True)]
        for name, kwh in (("Bezug", t.use), ("Einspeisung", t.feed))})),
    "sheet-per-period": ({}, USE, lambda t: workbook(**{name: [["Beginn", "Verbrauch (kWh)"], *zip(t.start[part], t.use[part], strict=True)]
        for name, part in (("Teil 1", slice(96)), ("Teil 2", slice(96, None)))})),
    "tables-below": ({}, BOTH, lambda t: "Bezug\nZeit;kWh\n" + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y %H:%M};{de(u)}")
        + "\nEinspeisung\nZeit;kWh\n" + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y %H:%M};{de(f)}")),
    "no-header": ({}, USE, lambda t: t.rows(lambda s, e, n, u, f: f"{s:%Y-%m-%d %H:%M}\t{u}")),
    "month-names": ({}, USE, lambda t: "Time,Usage\n" + t.rows(lambda s, e, n, u, f: f'"{s:%b %d, %Y %I:%M %p}",{u} kWh')),
    "time-as-hhmm": ({}, USE, lambda t: "Datum;Zeit;kWh\n" + t.rows(lambda s, e, n, u, f: f"{s:%Y%m%d;%H%M};{de(u)}")),
    "zone-in-a-column": ({}, USE, lambda t: "Tag;Zeit;Zeitzone;kWh\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y};{utc(s):%H:%M %d.%m.%Y};UTC;{u}") + "\n05.11.2024 10:11:12\n"),
    "two-header-rows": ({}, BOTH, lambda t: "Name;Huber;Anlage kWp;5\n\nZeit;Bezug;;Einspeisung;\n;Wert (kWh);Status;Wert (kWh);Status\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y %H:%M};{u};W;{f};W")),
    "blanks-between": ({}, USE, lambda t: "Datum Zeit kWh\n" + t.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y %H:%M}  {u}")),
    "fluvius-french": ({}, BOTH, lambda t: "Du (date);Du (heure);Au (date);Au (heure);Registre;Volume;Unité\n"
        + t.rows(lambda s, e, n, u, f: "\n".join(f"{s:%d-%m-%Y;%H:%M};{e:%d-%m-%Y;%H:%M};{name} {'jour' if 6 < s.hour < 22 else 'nuit'};{de(kwh)};kWh"
            for name, kwh in (("Prélèvement", u), ("Injection", f))))),
    "days-across": ({"only": SUMMER}, USE, lambda t: "Uhrzeit;" + ";".join(f"{day:%d.%m.%Y}" for day, _ in t.by_day(t.use)) + "\n"
        + "".join(f"{QUARTERS[q]};" + ";".join(map(de, t.use[q::96])) + "\n" for q in range(96))),
    "titles-side-by-side": ({}, BOTH, lambda t: "Bezug;;;Einspeisung;;\nkW;;;kW;;\nDATE_FROM;DATE_TO;VALUE;DATE_FROM;DATE_TO;VALUE\n"
        + t.rows(lambda s, e, n, u, f: ";".join(f"{s:%d.%m.%Y %H:%M};{e:%d.%m.%Y %H:%M};{de(kwh * 4)}" for kwh in (u, f)))),
    "fronius": ({"step": 5}, HOUSE | {"other": "feed"}, lambda t: workbook(Bericht=[
        ["Datum und Uhrzeit", "Direkt verbraucht", "PV Produktion", "Verbrauch"], ["[dd.MM.yyyy HH:mm]", "[Wh]", "[Wh]", "[Wh]"],
        *([f"{s:%d.%m.%Y %H:%M}", f * 1000, f * 1000, u * 1000] for s, u, f in zip(t.start, t.use, t.feed, strict=True))])),
    "sunny-explorer": ({"step": 5}, PV, lambda t: "sep=;\nVersion CSV1|Tool SE|Linebreaks CR/LF|Delimiter semicolon\n\n"
        ";SN: 2100000001;SN: 2100000001\n;SB 4000TL-20;SB 4000TL-20\n;2100000001;2100000001\n;Gesamtertrag;Leistung\n;Counter;Analog\n"
        "dd.MM.yyyy HH:mm:ss;kWh;kW\n" + t.counters(lambda at, u, f: f"{at:%d.%m.%Y %H:%M:%S};{de(f)};{de(1.5 * (8 < at.hour < 17))}")),
    "huawei": (HOURLY, PV, lambda t: workbook(Report=[["Plant Report"], ["Statistical Period", "Global Irradiation (kWh/㎡)",
        "Average Temperature(°C)", "Theoretical Yield (kWh)", "PV Yield (kWh)", "Inverter Yield (kWh)", "Revenue (€)"],
        *([f"{s:%Y-%m-%d %H:%M:%S}" + " DST" * bool(s.dst()), 0.3, 12, f * 1.3, f * 1.02, f, f / 10] for s, f in zip(t.start, t.feed, strict=True))])),
    "solaredge": ({}, HOUSE, lambda t: "Time,Consumption (W),System Production (W)\n"
        + t.rows(lambda s, e, n, u, f: f'{s:%d/%m/%Y %H:%M},"{u * 4000:,.0f}","{f * 4000:,.0f}"')),
    "enphase": ({}, HOUSE | BOTH, lambda t: "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh),Imported from Grid (Wh)\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%m/%d/%Y %H:%M}," + ",".join(f"{v * 1000:.0f}" for v in (f, u, f, u))) + "Total,1,2,3,4\n"),
    "shelly-em": ({"step": 10}, BOTH, lambda t: "Date/time UTC,Active energy Wh (A),Returned energy Wh (A),Active energy Wh (B),Returned energy Wh (B),Min V,Max V\n"
        + t.rows(lambda s, e, n, u, f: f"{utc(s):%Y-%m-%d %H:%M},{u * 250:.2f},{f * 500:.2f},{u * 750:.2f},{f * 500:.2f},229.1,233.0")),
    "shelly-pro": ({"step": 5}, BOTH, lambda t: "timestamp,a_total_act_energy,a_fund_act_energy,a_total_act_ret_energy,a_max_act_power,"
        "a_avg_voltage,b_total_act_energy,b_total_act_ret_energy,n_avg_current\n"
        + t.rows(lambda s, e, n, u, f: f"{s.timestamp():.0f},{u * 500:.1f},{u * 490:.1f},{f * 500:.1f},900,230.2,{u * 500:.1f},{f * 500:.1f},0.4")),
    "home-assistant": (HOURLY, BOTH, lambda t: "entity_id,state,last_changed\n"
        + t.counters(lambda at, u, f: f"sensor.grid_import_energy,{u:.3f},{utc(at):%Y-%m-%dT%H:%M:%S.000Z}")
        + t.counters(lambda at, u, f: f"sensor.grid_export_energy,{f:.3f},{utc(at):%Y-%m-%dT%H:%M:%S.000Z}")),
    "home-assistant-energy": (HOURLY, BOTH, lambda t: "entity_id,type,unit," + ",".join(f"{utc(s):%Y-%m-%dT%H:%M:%S.000Z}" for s in t.start)
        + "\nsensor.meter_a,grid_consumption,kWh," + ",".join(map(str, t.use)) + "\nsensor.meter_b,grid_return,kWh," + ",".join(map(str, t.feed))),
    "json-records": ({}, USE, lambda t: '{"zaehlwerke": [{"messwerte": [' + ",".join(
        f'{{"zeitVon": "{s.isoformat()}", "zeitBis": "{e.isoformat()}", "messwert": {u * 1000:.0f}, "qualitaet": "VAL"}}'
        for s, e, u in zip(t.start, t.end, t.use, strict=True)) + "]}]}"),
    "lpg-german": ({"step": 5, "zone": "Etc/GMT-1", "only": SPRING}, {"demand": "use"}, lambda t: "Electricity.Timestep;Time;Sum [kWh]\n"
        + t.rows(lambda s, e, n, u, f: f"{(s - t.start[0]).total_seconds() / 60:.0f};{s:%d.%m.%Y %H:%M};{de(u)}")),
    "lpg-american": ({"only": "2016-01-01"}, {"demand": "use"}, lambda t: "Electricity.Timestep;Time;Sum [kWh]\n"
        + t.rows(lambda s, e, n, u, f: f"{(s - t.start[0]).total_seconds() / 60:.0f};{s.month}/{s.day}/{s:%Y %I:%M %p};{u}")),
    "pvgis-hourly": (HOURLY | {"zone": "UTC"}, PV, lambda t: "Latitude (decimal degrees):\t47.850\nLongitude (decimal degrees):\t16.520\n"
        "Radiation database:\tPVGIS-SARAH3\n\n\nNominal power of the PV system (c-Si) (kWp):\t5.0\ntime,P,G(i),H_sun,T2m,WS10m,Int\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%Y%m%d:%H}10,{f * 1000:.1f},{f * 200:.1f},12.5,8.1,2.0,0.0") + "\nP: PV system power (W)\n"),
    "renewables-ninja": (HOURLY | {"zone": "UTC"}, PV, lambda t: "# Renewables.ninja Solar PV (Point API) - 47.850, 16.520\n"
        "# Units: time in UTC, local_time in Europe/Vienna, electricity in kW\ntime,local_time,electricity,irradiance_direct,temperature\n"
        + t.rows(lambda s, e, n, u, f: f"{s:%Y-%m-%d %H:%M},{s.tz_convert('Europe/Vienna'):%Y-%m-%d %H:%M},{f},0.2,11.5")),
}
# fmt: on


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()
