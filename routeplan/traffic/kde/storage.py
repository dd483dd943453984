"""Opening a KDE file."""

from routeplan.io.files import PathLike
from routeplan.traffic.kde.file_format import KDE_FILE as KDE_FILE
from routeplan.traffic.kde.file_format import decoded
from routeplan.traffic.kde.model import KDE


def read_kde(path: PathLike) -> KDE:
    """Open a KDE that `KDE.save` or `routeplan build-kde` wrote, in this release or an earlier one.

    Args:
        path: A `.kde` file.

    Returns:
        The model. It is tied to no chart, so it serves any Router whose waters it covers.

    Raises:
        InputError: The file is cut off, damaged, of another kind, or from a newer release.

    Example:
        >>> build_kde([[0, 0], [3, 4]], bandwidth=2).save("points.kde")
        >>> read_kde("points.kde").kernel
        'epa'
    """
    return KDE_FILE.read(path, lambda header, data: KDE(**decoded(header, data)))
