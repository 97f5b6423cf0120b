site_name: sksurv_fr
strict: true
exclude_docs: |
  hooks.py
  __pycache__
hooks: [docs/hooks.py]
extra_css: [style.css]
theme:
  name: material
  font: false
  palette: {primary: blue grey}
  features: [navigation.tabs, navigation.footer, search.highlight, search.suggest, content.code.copy]
nav:
  - Start: index.md
  - Tutorials:
      - A clinical trial: tutorials/trial.md
      - A mortality table: tutorials/mortality.md
      - A reliability test: tutorials/reliability.md
      - Churn prediction: tutorials/churn.md
  - Guide:
      - Outcomes and conventions: outcomes.md
      - Factors, formulas and clusters: tables.md
      - Curves: curves.md
      - Interval-censored data: intervals.md
      - Parametric models: parametric.md
      - Cox and additive models: semiparametric.md
      - Boosting and wide data: learning.md
      - Competing risks: competing.md
      - Comparing groups: comparisons.md
      - From a model to an answer: answers.md
      - Scores and metrics: scoring.md
      - scikit-learn recipes: recipes.md
      - Large data: large.md
      - Plots: plots.md
  - Reference:
      - Limits: limits.md
      - Coming from elsewhere: migration.md
      - Upgrade notes: upgrading.md
      - Glossary: glossary.md
      - Validation: validation.md
      - Speed: speed.md
      - Contributing: contributing.md
  - API:
      - The common interface: api/index.md
      - Outcomes: api/outcome.md
      - Nonparametric: api/nonparametric.md
      - Parametric: api/parametric.md
      - Distributions: api/distributions.md
      - Semiparametric: api/semiparametric.md
      - Boosting: api/ensemble.md
      - Competing risks: api/competing.md
      - Tests: api/compare.md
      - Metrics: api/metrics.md
      - Inspection: api/inspection.md
      - Composition: api/compose.md
      - Model selection: api/model_selection.md
      - Preprocessing: api/preprocessing.md
      - Plotting: api/plotting.md
      - Data sets: api/datasets.md
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - markdown-exec: {ansi: false}
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warnings: false  # several entries describe two or more parameters at once
            filters: ["!^_"]
            inherited_members: [fit, summary, params_summary, report, global_tests, residuals, baseline,
              plot, predict_cumulative_incidence, predict_raw_cumulative_hazard]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: false
            show_root_toc_entry: false
            show_source: false
