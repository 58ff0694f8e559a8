# The same pins as `make` uses. After `conda env create` and `conda activate tsks`, run:
#   pip install --no-deps --no-build-isolation --editable .
name: tsks
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
