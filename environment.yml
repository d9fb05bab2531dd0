# The same pins as `make` installs. From this folder: conda env create && conda activate fmslib
name: fmslib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
