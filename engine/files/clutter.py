"""The folders that file servers, systems and photo libraries keep for themselves."""

_FOLDERS = {
    # Synology, QNAP, NetApp, Asustor, Netatalk and Samba
    *("@eadir", "#recycle", "#snapshot", "@sharesnap", "@sharebin", "@tmp", "@synoeastream"),
    *("@recycle", "@recently-snapshot", "@transcode", "@__thumb", "~snapshot", "#recycle.bin"),
    *("network trash folder", "temporary items", "thevolumesettingsfolder"),
    # Windows, macOS and Linux
    *("$recycle.bin", "recycler", "system volume information", "__macosx", "lost+found"),
    *("backups.backupdb", "iphoto library", "ipod photo cache"),
}
# A Mac shows these as single files, and the program that owns one keeps its own count of it.
_BUNDLES = (
    *(
        ".photoslibrary",
        ".photolibrary",
        ".migratedphotolibrary",
        ".aplibrary",
        ".migratedaplibrary",
    ),
    *(".lrdata", ".lrlibrary", ".lrcat-data", ".cocatalog", ".imovielibrary", ".fcpbundle"),
    *(".app", ".sparsebundle", ".backupbundle"),
)


def is_system_folder(name: str) -> bool:
    """Such as a file server's snapshots, thumbnails and bin, or a photo library's own store."""
    name = name.lower()
    return name in _FOLDERS or name.endswith(_BUNDLES) or name.startswith("@gmt-")
