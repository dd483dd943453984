"""The treatment of every class in the S-57 and Inland ENC object catalogues."""

from collections.abc import Callable
from typing import NamedTuple

from routeplan.charts.s57.attributes import Feature
from routeplan.marine.rules import treatments as treat
from routeplan.marine.vessel import Vessel


class Rule(NamedTuple):
    """A class's treatment, the kind of finding that it gives, and what to call it."""

    treatment: Callable[[Feature, Vessel], treat.Verdict]
    kind: str
    name: str


RULES = {
    "LNDARE": Rule(treat.block, "land", "land"),
    "UNSARE": Rule(treat.block, "unsurveyed", "an unsurveyed area"),
    "SLCONS": Rule(treat.block, "structure", "a pier, wall or breakwater"),
    "PONTON": Rule(treat.block, "structure", "a pontoon"),
    "HULKES": Rule(treat.block, "structure", "a hulk"),
    "FLODOC": Rule(treat.block, "structure", "a floating dock"),
    "DRYDOC": Rule(treat.block, "structure", "a dry dock"),
    "DAMCON": Rule(treat.block, "structure", "a dam"),
    "DYKCON": Rule(treat.block, "structure", "a dyke"),
    "CAUSWY": Rule(treat.block, "structure", "a causeway"),
    "GATCON": Rule(treat.block, "structure", "a gate"),
    "FNCLNE": Rule(treat.block, "structure", "a fence"),
    "MORFAC": Rule(treat.block, "structure", "a mooring"),
    "OILBAR": Rule(treat.block, "structure", "an oil barrier"),
    "PILPNT": Rule(treat.block, "structure", "a pile"),
    "PYLONS": Rule(treat.block, "structure", "a pylon"),
    "OFSPLF": Rule(treat.block, "structure", "a platform"),
    "LOGPON": Rule(treat.block, "structure", "a log pond"),
    "MARCUL": Rule(treat.block, "structure", "a marine farm"),
    "FSHFAC": Rule(treat.block, "structure", "a fishing facility"),
    "GRIDRN": Rule(treat.block, "structure", "a gridiron"),
    "BUISGL": Rule(treat.block, "structure", "a building"),
    "FORSTC": Rule(treat.block, "structure", "a fortification"),
    "LNDMRK": Rule(treat.block, "structure", "a landmark"),
    "SILTNK": Rule(treat.block, "structure", "a silo or tank"),
    "RUNWAY": Rule(treat.block, "structure", "a runway"),
    "RAPIDS": Rule(treat.block, "obstruction", "rapids"),
    "WATFAL": Rule(treat.block, "obstruction", "a waterfall"),
    "BCNCAR": Rule(treat.block, "beacon", "a cardinal beacon"),
    "BCNISD": Rule(treat.block, "beacon", "an isolated danger beacon"),
    "BCNLAT": Rule(treat.block, "beacon", "a lateral beacon"),
    "BCNSAW": Rule(treat.block, "beacon", "a safe water beacon"),
    "BCNSPP": Rule(treat.block, "beacon", "a special beacon"),
    "BCNWTW": Rule(treat.block, "beacon", "a waterway beacon"),
    "DAYMAR": Rule(treat.block, "beacon", "a daymark"),
    "BOYCAR": Rule(treat.block, "buoy", "a cardinal buoy"),
    "BOYINB": Rule(treat.block, "buoy", "an installation buoy"),
    "BOYISD": Rule(treat.block, "buoy", "an isolated danger buoy"),
    "BOYLAT": Rule(treat.block, "buoy", "a lateral buoy"),
    "BOYSAW": Rule(treat.block, "buoy", "a safe water buoy"),
    "BOYSPP": Rule(treat.block, "buoy", "a special buoy"),
    "BOYWTW": Rule(treat.block, "buoy", "a waterway buoy"),
    "LITFLT": Rule(treat.block, "buoy", "a light float"),
    "LITVES": Rule(treat.block, "buoy", "a light vessel"),
    "OBSTRN": Rule(treat.block_if_shallow, "obstruction", "an obstruction"),
    "WRECKS": Rule(treat.block_if_shallow, "wreck", "a wreck"),
    "UWTROC": Rule(treat.block_if_shallow, "rock", "a rock"),
    "SOUNDG": Rule(treat.block_if_shallow, "sounding", "a shoal sounding"),
    "PIPSOL": Rule(treat.block_if_sounded, "obstruction", "a pipeline"),
    "CBLSUB": Rule(treat.block_if_sounded, "obstruction", "a submarine cable"),
    "SBDARE": Rule(treat.block_if_dry, "rock", "a ledge"),
    "BRIDGE": Rule(treat.block_if_low, "bridge", "a bridge"),
    "CBLOHD": Rule(treat.block_if_low, "overhead", "an overhead cable"),
    "PIPOHD": Rule(treat.block_if_low, "overhead", "an overhead pipe"),
    "CONVYR": Rule(treat.block_if_low, "overhead", "a conveyor"),
    "CRANES": Rule(treat.block_unless_high, "overhead", "a crane"),
    "TUNNEL": Rule(treat.block_if_navigable_and_low, "overhead", "a tunnel's roof"),
    "NEWOBJ": Rule(treat.block_if_danger, "caution", "a charted object"),
    "LOKBSN": Rule(treat.block_if_too_large, "restricted", "a lock"),
    "LKBSPT": Rule(treat.block_if_too_large, "restricted", "a lock"),
    "EXCNST": Rule(treat.block_if_too_large, "restricted", "a lift or aqueduct"),
    "LG_SDM": Rule(treat.block_if_too_large, "restricted", "a reach with limits on size"),
    "RESARE": Rule(treat.report_if_unexplained, "restricted", "a restricted area"),
    "TSSLPT": Rule(treat.follow, "lane", "a traffic lane"),
    "DWRTPT": Rule(treat.follow, "lane", "a deep water route"),
    "RCTLPT": Rule(treat.follow, "lane", "a recommended lane"),
    "TWRTPT": Rule(treat.follow, "lane", "a two-way route"),
    "FAIRWY": Rule(treat.follow_if_one_way, "lane", "a fairway"),
    "RECTRC": Rule(treat.report_if_one_way, "lane", "a recommended track"),
    "RCRTCL": Rule(treat.report_if_one_way, "lane", "a recommended route"),
    "DWRTCL": Rule(treat.report_if_one_way, "lane", "a deep water route"),
    "TSSRON": Rule(treat.go_round, "precaution", "a traffic roundabout"),
    "TSEZNE": Rule(treat.keep_out, "separation", "a separation zone"),
    "TSELNE": Rule(treat.keep_out, "separation", "a separation line"),
    "ISTZNE": Rule(treat.keep_out, "inshore", "an inshore traffic zone"),
    "TSSCRS": Rule(treat.report, "precaution", "a crossing of traffic lanes"),
    "PRCARE": Rule(treat.report, "precaution", "a precautionary area"),
    "MIPARE": Rule(treat.report, "military", "a military practice area"),
    "SUBTLN": Rule(treat.report, "military", "a submarine transit lane"),
    "CTNARE": Rule(treat.report, "caution", "a caution area"),
    "OSPARE": Rule(treat.report, "caution", "an offshore production area"),
    "PRDARE": Rule(treat.report, "caution", "a production area"),
    "ICEARE": Rule(treat.report, "caution", "an ice area"),
    "DMPGRD": Rule(treat.report, "caution", "a dumping ground"),
    "ICNARE": Rule(treat.report, "caution", "an incineration area"),
    "CTSARE": Rule(treat.report, "caution", "a cargo transshipment area"),
    "SPLARE": Rule(treat.report, "caution", "a seaplane landing area"),
    "FSHGRD": Rule(treat.report, "caution", "a fishing ground"),
    "SNDWAV": Rule(treat.report, "caution", "sand waves"),
    "WATTUR": Rule(treat.report, "caution", "breakers or overfalls"),
    "WEDKLP": Rule(treat.report, "caution", "weed or kelp"),
    "VEGATN": Rule(treat.report, "caution", "vegetation"),
    "LOCMAG": Rule(treat.report, "caution", "a magnetic anomaly"),
    "LOKARE": Rule(treat.report, "caution", "a lock"),
    "BRGARE": Rule(treat.report, "caution", "a bridge's area"),
    "BUNSTA": Rule(treat.report, "caution", "a bunker station"),
    "LG_VSP": Rule(treat.report, "caution", "a reach with a speed limit"),
    "ACHARE": Rule(treat.report, "anchorage", "an anchorage"),
    "ACHBRT": Rule(treat.report, "anchorage", "an anchor berth"),
    "FERYRT": Rule(treat.report_if_cable, "caution", "a cable ferry's route"),
    "NOTMRK": Rule(treat.report_if_order, "restricted", "a notice mark"),
    "DEPARE": Rule(treat.report_if_doubtful, "survey", "a depth area"),
    "DRGARE": Rule(treat.report_if_doubtful, "survey", "a dredged area"),
    "M_SREL": Rule(treat.report_if_doubtful, "survey", "a survey"),
    "M_QUAL": Rule(treat.report_if_poor, "survey", "poorly surveyed water"),
    "M_SDAT": Rule(treat.report_sounding_datum, "survey", "water with a datum of its own"),
    "M_VDAT": Rule(treat.report_height_datum, "survey", "water with a datum of its own"),
    "BERTHS": Rule(treat.ignore, "caution", "a berth"),
}

# The classes that by themselves ask nothing of a route, by the reason. RESTRN still counts on them.
IGNORED = {
    "it lies on land, or is water that is not navigable, so no depth area covers it": """
        AIRARE BUAARE CANALS CANBNK COALNE DOCARE LAKARE LAKSHR LNDELV LNDRGN RAILWY RIVBNK RIVERS
        ROADWY SLOGRD SLOTOP SQUARE""",
    "it is equipment or a service, and whatever carries it is charted too": """
        CGUSTA CHKPNT CTRPNT DISMAR FOGSIG HRBFAC LIGHTS RADRFL RADSTA RDOSTA REFDMP RETRFL RSCSTA
        RTPBCN SISTAT SISTAW SMCFAC TERMNL TOPMAR VEHTRF WTWGAG""",
    "it is a name or a jurisdiction": """
        ADMARE ARCSLN ASLXIS COMARE CONZNE COSARE CUSZNE EXEZNE FRPARE FSHZNE HRBARE HRBBSN PRTARE
        SEAARE STSLNE TESARE WTWARE""",
    "it is guidance, or the edge of a lane that is charted too": """
        NAVLNE PILBOP RADLNE RADRNG RDOCAL RTPLPT TISDGE TRNBSN TSSBND WTWAXS WTWPRF""",
    "it limits only anchoring and fishing": "CBLARE PIPARE",
    "the depth areas say as much": "DEPCNT SPRING SWPARE TIDEWY",
    "it is a tide, a current or the magnetic variation": """
        CURENT MAGVAR TS_FEB TS_PAD TS_PNH TS_PRH TS_TIS T_HMON T_NHMN T_TIMS""",
    "it gives the chart's coverage, scale or units, which are heeded as the chart is read": """
        M_COVR M_CSCL M_HDAT M_UNIT""",
    "it is a note on the data, a group of other features, or drawing": """
        M_ACCY M_HOPA M_NPUB M_NSYS M_PROD C_AGGR C_ASSO C_STAC $AREAS $COMPS $CSYMB $LINES
        $TEXTS""",
}
_IGNORED = {name for names in IGNORED.values() for name in names.split()}

# These have a least depth, DRVAL1, for the whole of a way or a place.
WAYS = frozenset({"FAIRWY", "DWRTPT", "TWRTPT", "RECTRC", "RCRTCL", "DWRTCL", "BERTHS"})
# These are nearly always ashore, in their thousands, and matter only where they are not.
ASHORE = frozenset({"BUISGL", "FORSTC", "LNDMRK", "SILTNK", "RUNWAY", "CRANES", "PRDARE", "VEGATN"})


def rule_for(layer: str) -> Rule:
    """A class's rule. One that no catalogue has is reported, or blocks by its attributes."""
    if layer in RULES:
        return RULES[layer]
    if layer in _IGNORED:
        return Rule(treat.ignore, "caution", "a charted area")
    return Rule(treat.block_if_danger, "unknown", f"a feature of the unknown {layer}")
