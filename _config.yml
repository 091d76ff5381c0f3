title: How Many Agents Become One
author: the asymbook authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.*", _build, _ext, asymbook, benchmarks, build, sheets, tests]

execute:
  execute_notebooks: cache
  timeout: 900
  raise_on_error: true
  stderr_output: warn

repository:
  url: ""  # when empty, the git remote called origin
  branch: main

launch_buttons:
  binderhub_url: https://mybinder.org
  colab_url: https://colab.research.google.com
  notebook_interface: jupyterlab

parse:
  myst_enable_extensions: [colon_fence, dollarmath, smartquotes]

html:
  use_multitoc_numbering: false

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: book.tex

sphinx:
  local_extensions:
    bookkit: _ext
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  recursive_update: true  # or html_theme_options below would undo the settings above
  config:
    # These chapters start first, so that the cores finish together.
    bookkit_slowest:
      - book/12-market-impact
      - book/13-volatility
      - book/11-phase-diagram
      - book/03-batch
      - book/15-projects
      - book/10-non-ergodic
      - book/16-stability
    language: en
    default_role: literal
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_code_prompt_show: Show the code for this figure
    nb_code_prompt_hide: Hide the code
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_attr_annotations: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    copybutton_prompt_text: '>>> |\.\.\. '
    copybutton_prompt_is_regexp: true
    html_static_path: [book/_static]
    html_show_copyright: false
    html_context:
      default_mode: auto
    html_theme_options:
      navbar_persistent: []  # a second search button stops the phone menu opening
      back_to_top_button: false  # it floats over the text and the controls
      use_fullscreen_button: false
      search_bar_text: Search the book
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
