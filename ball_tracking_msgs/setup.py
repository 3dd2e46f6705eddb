"""Builds the messages as a wheel, for ROS 2 from pip. colcon uses CMakeLists.txt directly."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import ament_package
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

NAME = "ball_tracking_msgs"
HERE = Path(__file__).resolve().parent


class BuildWithCMake(build_ext):
    """Runs rosidl, then ships the Python package with its libraries and ament index."""

    def run(self) -> None:
        staged = Path(self.build_temp).resolve() / "prefix"
        shutil.rmtree(staged, ignore_errors=True)
        for source in (HERE, HERE / "tf2_msgs"):
            self._cmake_install(source, staged)
        for name in (NAME, "tf2_msgs"):
            shutil.copytree(
                staged / "python" / name, Path(self.build_lib) / name, dirs_exist_ok=True
            )
        self.distribution.data_files[:] = [
            (str(file.parent.relative_to(staged)), [str(file)])
            for folder in ("lib", "share", "include")
            for file in (staged / folder).rglob("*")
            if file.is_file()
        ]

    def _cmake_install(self, source: Path, prefix: Path) -> None:
        ros = str(Path(ament_package.__file__).parents[4])
        environment = {**os.environ, "AMENT_PREFIX_PATH": ros, "CMAKE_PREFIX_PATH": ros}
        settings = [
            "-DCMAKE_BUILD_TYPE=Release",
            f"-DCMAKE_INSTALL_PREFIX={prefix}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            "-DPYTHON_INSTALL_DIR=python",
            "-DBUILD_TESTING=OFF",
        ]
        with tempfile.TemporaryDirectory() as build:
            for arguments in (
                ["-S", str(source), "-B", build, *settings],
                ["--build", build, "--parallel", str(os.cpu_count())],
                ["--install", build],
            ):
                subprocess.run(["cmake", *arguments], env=environment, check=True)


setup(
    name=NAME,
    version="0.1.0",
    description="Messages of the ball_tracking graph.",
    license="Apache-2.0",
    packages=[],
    # Not empty, or setuptools would skip the step that installs what the build adds here.
    data_files=[(f"share/{NAME}", ["package.xml"])],
    ext_modules=[Extension(NAME, sources=[])],
    cmdclass={"build_ext": BuildWithCMake},
)
