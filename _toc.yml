format: jb-book
root: book/index
parts:
  - caption: Following the paper
    chapters:
      - file: book/01-introduction
      - file: book/02-prototype-processes
      - file: book/03-infinite-population-limit
      - file: book/04-diffusion-approximation
      - file: book/05-stationary-distributions
      - file: book/06-fixation-probabilities
      - file: book/07-mean-time-to-fixation
      - file: book/08-discussion
  - caption: Beyond the paper
    chapters:
      - file: book/09-your-own-model
      - file: book/10-when-the-diffusion-fails
      - file: book/11-more-than-one-species
      - file: book/12-seasons-bad-years-and-patches
      - file: book/13-diploids-bottlenecks-and-genomes
      - file: book/14-what-do-the-data-say
  - caption: Try it yourself
    chapters:
      - file: book/workbench
      - file: book/progress
  - caption: Appendices
    chapters:
      - file: book/primer
      - file: book/s1-wright-fisher-selection-mutation
      - file: book/s2-ito-formula
      - file: book/s3-ornstein-uhlenbeck
      - file: book/s4-frequency-dependent-selection
  - caption: Reference
    chapters:
      - file: book/teaching
      - file: book/lab
      - file: book/notation
      - file: book/formulas
      - file: book/paper-map
      - file: book/differences
      - file: book/api
      - file: book/bibliography
