"""From a French spreadsheet export to a survival curve. Writes spreadsheet.png.

The seven subjects are those of Abdelaziz and Sissaoui (2020, table I), who give months only: the
first of each month stands in for the day. `recul` is the months from origin to the cut-off.
"""

import io

import pandas as pd

import sksurv_fr as sf
from sksurv_fr.outcome import from_dates

EXPORT = """\
sujet;origine;dernières nouvelles;état;recul
I;01/01/1977;01/10/1977;DCD;17,0
II;01/03/1977;01/07/1978;DCD;15,0
III;01/05/1977;01/02/1978;VV;13,0
IV;01/05/1977;01/08/1977;DCD;13,0
V;01/06/1977;01/05/1978;VV;12,0
VI;01/07/1977;01/01/1978;DCD;11,0
VII;01/08/1977;01/03/1978;VV;10,0
"""

# Tell pandas how the file is written. For a real file, give its `encoding` too.
sheet = pd.read_csv(io.StringIO(EXPORT), sep=";", decimal=",")

# No date here settles day against month. Subject II died after the cut-off, so is censored at it.
y = from_dates(
    sheet["origine"],
    sheet["dernières nouvelles"],
    sheet["état"] == "DCD",
    dayfirst=True,
    cutoff="1978-06-01",
    unit="months",
)
print(sheet[["sujet", "recul"]].assign(months=y["time"].round(1), died=y["event"]))

curve = sf.KaplanMeier().fit(None, y)
print(curve.summary([6, 12])[["time", "survival", "lower", "upper", "at_risk"]].round(3))
curve.plot(at_risk=True, xlabel="Months").figure_.savefig("spreadsheet.png")
