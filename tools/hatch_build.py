"""The build's hook, which leaves out the dependencies that this computer cannot install."""

from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging import tags


class Dependencies(MetadataHookInterface):
    """No marker can tell a Linux with musl, such as Alpine, from one with glibc."""

    def update(self, metadata: dict) -> None:
        has_musl = any(platform.startswith("musllinux") for platform in tags.platform_tags())
        optional = [] if has_musl else self.config["unless-musl"]
        metadata["dependencies"] = self.config["everywhere"] + optional
