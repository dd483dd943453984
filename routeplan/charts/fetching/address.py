"""Where NOAA lists its cells. It stands alone so that `--help` can name it and import nothing."""

NOAA_CATALOGUE = "https://charts.noaa.gov/ENCs/ENCProdCat.xml"
