# conda env create -f environment.yml. A test keeps this in step with pyproject.toml.
name: tdprecision
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14  # Later, one of Snakemake's dependencies needs a C compiler.
  - h5py>=3.11
  - jax>=0.10
  - jinja2>=3.1
  - jsonschema>=4.20
  - markdown-it-py>=3.0
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2.2
  - pygments>=2.17
  - pyyaml>=6.0
  - scipy>=1.14
  - statsmodels>=0.14.2
  - tqdm>=4.66
  - pip
  - pip:
      # conda-forge does not have these, or not in these versions.
      - numpyro>=0.22
      - snakemake>=9.18.2
      - snakemake-interface-logger-plugins>=2.0
      - --editable .
