"""Why each attribute of the S-57 and Inland ENC catalogues that is not read can be left unread.

Those that are read are `charts.s57.attributes.ATTRIBUTES`. Inland acronyms are in capitals here.
"""

UNREAD = {
    "it names the sort of a thing whose every sort gets the same treatment": """
        CATAIR CATACH CATBUA CATCBL CATCAN CATCHP CATCOA CATCTR CATCON CATCRN CATDAM CATDIS CATDOC
        CATDPG CATFNC CATFIF CATFOG CATFOR CATGAT CATHAF CATHLK CATICE CATINB CATLND CATLMK CATLIT
        CATMFA CATMPA CATMOR CATOFP CATOLB CATPLE CATPIL CATPIP CATPRA CATPYL CATRAS CATRTB CATROS
        CATTRK CATRSC CATROD CATRUN CATSEA CATSLC CATSIT CATSIW CATSIL CATSLO CATSCF CATSPM CATTSS
        CATVEG CATWAT CATWED CAT_TS CATBNK CATBRT CATBUN CATCCL CATCOM CATHBR CATRFD CATTML CATWWM
        FUNCTN PRODCT NATCON NATSUR NATQUA CLSDEF CLSDNG BUNVES TRSHGD""",
    "it could only ease a rule: a hazard blocks even if doubtful, disused, buried or opened": """
        STATUS BURDEP VERCOP DRVAL2""",
    "it is an accuracy, for the clearances to cover; CATZOC sums it up and is reported": """
        CATQUA HORACC POSACC QUAPOS SOUACC VERACC TECSOU SCVAL1 SCVAL2 SDISMN SDISMX SURATH SUREND
        SURSTA SURTYP PUNITS SHIPAM""",
    "it is a size or a height of what blocks, or is reported, whatever its size": """
        ELEVAT HEIGHT HORLEN HORWID VERLEN RADIUS LIFCAP ICEFAC ELEVA1 ELEVA2 WTWDIS""",
    "it says where or to whom a notice mark applies, and the mark is reported to all who pass": """
        ADDMRK DIRIMP DISBK1 DISBK2 DISIPU DISIPD""",
    "it is how a thing looks, sounds or is called up; CATLAM is the same in both IALA regions": """
        BCNSHP BUISHP COLPAT CONRAD CONVIS ESTRNG EXCLIT LITVIS MARSYS MLTYLT RADWAL SECTR1 SECTR2
        SIGFRQ SIGGEN SIGSEQ TOPSHP VALMXR VALNMR CALSGN COMCHA COMCTN""",
    "it is a tide, a current or the magnetic variation": """
        CURVEL TIMEND TIMSTA TS_TSP TS_TSV T_ACWL T_HWLW T_MTOD T_THDF T_TINT T_TSVL T_VAHC RYRMGV
        VALACM VALLMA VALMAG""",
    "it is a source, an authority, another language or a file of notes": """
        AGENCY CPDATE JRSDTN NATION NMDATE PICREP PILDST PRCTRY PUBREF RECDAT RECIND SORDAT SORIND
        TXTDSC NINFOM NOBJNM NPLDST NTXTDS UNLOCD""",
    "it is for drawing; a hazard counts at every scale": """
        SCAMAX SCAMIN SYMINS $SPACE $CHARS $CSIZE $JUSTH $JUSTV $SCALE $SCODE $TXSTR $TINTS
        $NTXST""",
}
