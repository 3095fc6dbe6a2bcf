# PyInstaller's recipe for all three systems. bundle.py runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

import unscratch
from unscratch.detection import backbone

HERE = Path(SPECPATH)
ICON = None if sys.platform == "linux" else str(HERE.parent / "build" / "bundle" / "icon.png")
HUB = collect_submodules("huggingface_hub")  # It imports its own modules lazily.
# imagecodecs loads each codec on first use. These are the ones that we or tifffile call.
CODECS = """
    avif brotli ccitt cms deflate imcd jpeg2k jpeg8 jpegxl jpegxr lerc ljpeg lzma png shared
    shared_cython webp zlib zstd
"""
UNUSED_MODULES = [
    "hf_xet",  # The large model is fetched by plain HTTP.
    "readline",  # It is GPL.
    "setuptools",
    "tkinter",
]
# Parts of file names.
UNUSED_FILES = [
    "libreadline",
    "libonnxruntime.",  # For programs in C: the Python module has its own copy.
    # The window never loads these parts of Qt.
    *("qt6pdf", "qt6qml", "qt6quick", "virtualkeyboard", "libqpdf", "gtk", "qt/translations"),
    *("eglfs", "libqvnc", "libqlinuxfb", "plugins/generic", "networkinformation", "plugins/tls"),
    *("libatk", "libcairo", "libgdk", "libpango", "libpixman"),  # Only Qt's GTK theme used these.
]

analysis = Analysis(
    [str(HERE / "entry.py")],
    datas=[*collect_data_files("unscratch"), (str(backbone.MODEL.fetch()), "unscratch/resources")],
    hiddenimports=[
        *collect_submodules("unscratch"),
        *HUB,
        *(f"imagecodecs._{name}" for name in CODECS.split()),
    ],
    excludes=UNUSED_MODULES,
    # numba caches a kernel only if it can find the source file.
    module_collection_mode={"unscratch": "py"},
)


def wanted(files):
    paths = ((each, Path(each[0]).as_posix().lower()) for each in files)
    return [each for each, path in paths if not any(name in path for name in UNUSED_FILES)]


def program(name, console):
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=ICON)


archive = PYZ(analysis.pure)
programs = [program("unscratch", console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program("unscratch-window", console=False))
folder = COLLECT(*programs, wanted(analysis.binaries), wanted(analysis.datas), name="unscratch")

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="Unscratch.app",
        icon=ICON,
        version=unscratch.__version__,
        info_plist={
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {"CFBundleTypeExtensions": ["unscratch"], "CFBundleTypeRole": "Editor"},
                {"LSItemContentTypes": ["public.image"], "CFBundleTypeRole": "Editor"},
            ],
        },
    )
