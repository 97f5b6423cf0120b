site_name: sksurv_fr
strict: true
theme:
  name: readthedocs
nav:
  - Which method: index.md
  - Outcomes and conventions: outcomes.md
  - Factors, formulas and clusters: tables.md
  - Curves: curves.md
  - Interval-censored data: intervals.md
  - Parametric models: parametric.md
  - Cox and additive models: semiparametric.md
  - Boosting and wide data: learning.md
  - Competing risks: competing.md
  - From a model to an answer: answers.md
  - Comparing groups: comparisons.md
  - Scores and metrics: scoring.md
  - scikit-learn recipes: recipes.md
  - Plots: plots.md
  - Limits: limits.md
  - Coming from elsewhere: migration.md
  - Upgrade notes: upgrading.md
  - Glossary: glossary.md
  - Validation: validation.md
  - Speed: speed.md
  - Contributing: contributing.md
  - API reference: api.md
markdown_extensions:
  - tables
  - fenced_code
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warnings: false  # several entries describe two or more parameters at once
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_if_no_docstring: false
            show_root_heading: true
            show_source: false
