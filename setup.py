"""Take the metadata from settings.ini, and carry the data and the lessons into the wheel."""

import shutil
from configparser import ConfigParser
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

DATA = ("data/*.parquet", "data/*.csv", "data/*.md")
COURSE = ("nbs/*.ipynb", "nbs/toolbox/**/*.ipynb", "img/*", "docs/*.md", "README.md", "LICENSE")


class BuildWithCourse(build_py):
    """Copy the bundled files to windlab/_bundled, keeping the checkout's layout."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        bundle = Path(self.build_lib, "windlab", "_bundled")
        shutil.rmtree(bundle, ignore_errors=True)
        for pattern in DATA + COURSE:
            for source in Path().glob(pattern):
                if ".ipynb_checkpoints" in source.parts:
                    continue
                (bundle / source).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, bundle / source)


settings = ConfigParser(interpolation=None)
settings.read("settings.ini", encoding="utf-8")
about = settings["project"]
extras = {name: lines.split() for name, lines in settings["requirements"].items()}

setup(
    version=about["version"],
    description=about["description"],
    project_urls={"Repository": about["repository_url"]} if about["repository_url"] else {},
    install_requires=extras.pop("core"),
    extras_require=extras,
    cmdclass={"build_py": BuildWithCourse},
)
