"""OpenStreetMap's words for the classes, attributes and values of S-57, on which its tags rest."""


def _pairs(text: str) -> dict[str, str]:
    return dict(pair.split("=") for pair in text.split())


def _codes(text: str) -> dict[str, int]:
    """Words in the order of their codes, from 1. Bars part the spellings of one."""
    return {word: code for code, run in enumerate(text.split(), 1) for word in run.split("|")}


# Hyphens in these are written as underscores.
CLASSES = _pairs("""
    separation_lane=TSSLPT separation_zone=TSEZNE separation_line=TSELNE separation_boundary=TSSBND
    separation_crossing=TSSCRS separation_roundabout=TSSRON inshore_traffic_zone=ISTZNE
    precautionary_area=PRCARE recommended_traffic_lane=RCTLPT two_way_route=TWRTPT
    deep_water_route=DWRTPT deep_water_route_centreline=DWRTCL recommended_track=RECTRC
    recommended_route_centreline=RCRTCL navigation_line=NAVLNE fairway=FAIRWY dredged_area=DRGARE
    depth_area=DEPARE depth_contour=DEPCNT ferry_route=FERYRT

    buoy_lateral=BOYLAT buoy_cardinal=BOYCAR buoy_isolated_danger=BOYISD buoy_safe_water=BOYSAW
    buoy_special_purpose=BOYSPP buoy_installation=BOYINB buoy=BOYSPP beacon_lateral=BCNLAT
    beacon_cardinal=BCNCAR beacon_isolated_danger=BCNISD beacon_safe_water=BCNSAW
    beacon_special_purpose=BCNSPP beacon=BCNSPP daymark=DAYMAR light_float=LITFLT
    light_vessel=LITVES light_major=LNDMRK light_minor=LNDMRK light=LNDMRK landmark=LNDMRK
    notice=NOTMRK virtual_aton=NEWOBJ

    rock=UWTROC wreck=WRECKS obstruction=OBSTRN land_area=LNDARE unsurveyed_area=UNSARE
    shoreline_construction=SLCONS pontoon=PONTON hulk=HULKES floating_dock=FLODOC dry_dock=DRYDOC
    dam=DAMCON dyke=DYKCON causeway=CAUSWY gate=GATCON wall=FNCLNE mooring=MORFAC
    oil_barrier=OILBAR pile=PILPNT pylon=PYLONS platform=OFSPLF log_pond=LOGPON marine_farm=MARCUL
    fishing_facility=FSHFAC gridiron=GRIDRN building=BUISGL fortified_structure=FORSTC tank=SILTNK
    runway=RUNWAY rapids=RAPIDS waterfall=WATFAL seabed_area=SBDARE pipeline_submarine=PIPSOL
    cable_submarine=CBLSUB bridge=BRIDGE cable_overhead=CBLOHD pipeline_overhead=PIPOHD
    conveyor=CONVYR crane=CRANES tunnel=TUNNEL lock_basin=LOKBSN lock_basin_part=LKBSPT
    lock_area=LOKARE exceptional_structure=EXCNST

    restricted_area=RESARE protected_area=RESARE military_area=MIPARE submarine_transit_lane=SUBTLN
    caution_area=CTNARE production_area=OSPARE land_production_area=PRDARE ice_area=ICEARE
    dumping_ground=DMPGRD incineration_zone=ICNARE cargo_area=CTSARE seaplane_landing_area=SPLARE
    fishing_ground=FSHGRD sand_waves=SNDWAV water_turbulence=WATTUR weed=WEDKLP seagrass=WEDKLP
    vegetation=VEGATN local_magnetic_anomaly=LOCMAG bunker_station=BUNSTA anchorage=ACHARE
    anchor_berth=ACHBRT cable_area=CBLARE pipeline_area=PIPARE

    berth=BERTHS harbour=HRBFAC harbour_area=HRBARE harbour_basin=HRBBSN dock=DOCARE
    port_area=PRTARE terminal=TERMNL turning_basin=TRNBSN small_craft_facility=SMCFAC
    sea_area=SEAARE land_region=LNDRGN built_up_area=BUAARE coastline=COALNE pilot_boarding=PILBOP
    calling_in_point=RDOCAL distance_mark=DISMAR fog_signal=FOGSIG topmark=TOPMAR
    radar_line=RADLNE radar_range=RADRNG radar_reflector=RADRFL radar_station=RADSTA
    radar_transponder=RTPBCN radio_station=RDOSTA rescue_station=RSCSTA coastguard_station=CGUSTA
    signal_station_traffic=SISTAT signal_station_warning=SISTAW checkpoint=CHKPNT spring=SPRING
    control_point=CTRPNT waterway_gauge=WTWGAG waterway_axis=WTWAXS refuse_dump=REFDMP
    vehicle_transfer=VEHTRF communication_area=COMARE tidal_stream=TS_FEB current=CURENT
    tideway=TIDEWY swept_area=SWPARE territorial_area=TESARE territorial_baseline=STSLNE
    exclusive_economic_zone=EXEZNE contiguous_zone=CONZNE fishery_zone=FSHZNE
""")
# A closed way of any other class is an area.
LINEAR = frozenset(
    """TSSLPT RCTLPT TSSBND TSELNE DWRTCL RECTRC RCRTCL NAVLNE DEPCNT FERYRT FNCLNE OILBAR PIPSOL
    CBLSUB CBLOHD PIPOHD COALNE RADLNE WTWAXS STSLNE""".split()  # noqa: SIM905
)

# Of several words for one length, the least value counts.
LENGTHS = {
    "VALSOU": ("depth", "sounding"),
    "DRVAL1": ("minimum_depth",),
    "VERCLR": ("clearance_height", "clearance_height_closed", "clearance_height_safe"),
    "HORCLR": ("clearance_width",),
}
TEXTS = _pairs("""
    OBJNAM=name INFORM=information DATSTA=start_date DATEND=end_date PERSTA=period_start
    PEREND=period_end
""")
CATEGORIES = _pairs("""
    BOYLAT=CATLAM BCNLAT=CATLAM BOYCAR=CATCAM BCNCAR=CATCAM WRECKS=CATWRK OBSTRN=CATOBS
    RESARE=CATREA BRIDGE=CATBRG NAVLNE=CATNAV FERYRT=CATFRY NOTMRK=CATNMK
""")
ENUMERATIONS = _pairs("""
    WATLEV=water_level TRAFIC=traffic_flow CONDTN=condition BOYSHP=shape COLOUR=colour
    FNCTNM=function
""")
CODES = {
    "CATLAM": _codes("""port starboard preferred_channel_starboard preferred_channel_port
        waterway_right waterway_left channel_right channel_left"""),
    "CATCAM": _codes("north east south west"),
    "CATWRK": _codes("non_dangerous dangerous distributed_remains mast_showing hull_showing"),
    "CATOBS": _codes("""stump wellhead diffuser crib fish_haven foul_area foul_ground ice_boom
        ground_tackle boom"""),
    "CATREA": _codes("""safety - - nature_reserve bird_sanctuary game_reserve seal_sanctuary
        degaussing_range military historic_wreck - navigational_aid_safety - minefield - - -
        swimming waiting research dredging fish_sanctuary ecological_reserve no_wake swinging
        water_skiing essa pssa"""),
    "CATBRG": _codes("fixed opening swing lifting bascule pontoon"),
    "CATNAV": _codes("clearing transit leading"),
    "CATFRY": _codes("free cable ice"),
    "CATNMK": _codes("no_entry"),
    "WATLEV": _codes("""part_submerged dry|always_dry submerged|always_submerged covers awash
        floods|flooding floating"""),
    "TRAFIC": _codes("inbound outbound one_way two_way"),
    "CONDTN": _codes("under_construction ruined"),
    "FNCTNM": _codes("prohibition regulation restriction"),
    "BOYSHP": _codes("conical can spherical pillar spar barrel super_buoy ice_buoy"),
    "COLOUR": _codes("white black red green blue yellow grey brown amber violet orange magenta"),
    "LITCHR": _codes("f fl lfl q vq uq iso oc iq ivq iuq mo ffl") | {"q_lfl": 25, "vq_lfl": 26},
    "RESTRN": _codes("""no_anchoring restricted_anchoring no_fishing restricted_fishing no_trawling
        restricted_trawling no_entry|entry_prohibited|no_boat|no_boats restricted_entry no_dredging
        restricted_dredging no_diving restricted_diving no_wake to_be_avoided|area_to_be_avoided
        no_construction no_discharging restricted_discharging no_exploration_development
        restricted_exploration_development no_drilling restricted_drilling
        no_historical_artifacts_removal no_lightering no_dragging no_stopping no_landing
        restricted_speed"""),
}
