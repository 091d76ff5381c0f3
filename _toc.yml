format: jb-book
root: book/index
parts:
  - caption: I. The market
    chapters:
      - file: book/01-market
      - file: book/02-measuring
      - file: book/03-batch
  - caption: II. From many agents to one
    chapters:
      - file: book/04-toy
      - file: book/05-disorder
      - file: book/06-effective-agent
      - file: book/07-steady-states
  - caption: III. The phases
    chapters:
      - file: book/08-two-phase
      - file: book/09-one-zero-phase
      - file: book/10-non-ergodic
      - file: book/11-phase-diagram
      - file: book/12-market-impact
  - caption: IV. Beyond the paper
    chapters:
      - file: book/13-volatility
      - file: book/14-optimiser
      - file: book/15-projects
  - caption: V. A model of your own
    chapters:
      - file: book/16-stability
      - file: book/17-minority-game
      - file: book/18-ecosystem
      - file: book/recipe
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/notation
      - file: book/paper-map
      - file: book/api
      - file: book/teaching
      - file: book/contributing
      - file: book/performance
      - file: book/references
