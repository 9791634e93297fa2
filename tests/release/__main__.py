import json
import pickle
import sys
import warnings

from tests.gallery import SAVED
from tests.release import interface
from tests.release.kinds import KINDS, report

warnings.simplefilter("ignore")
records = {}
for name, make in KINDS.items():
    item, exog = make()
    records[name] = pickle.dumps(item, protocol=4), report(item, exog)
with (SAVED / f"release_{sys.argv[1]}.pickle").open("xb") as file:
    pickle.dump(records, file, protocol=4)

if sys.argv[1] == "newest":
    with (SAVED / "release_interface.json").open("x", encoding="utf-8") as file:
        entries = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in interface.record().items())
        file.write("{\n" + ",\n".join(entries) + "\n}\n")
