version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, unconvert]
  settings:
    misspell:
      ignore-rules: [vermillion]
    staticcheck:
      checks: [all, -ST1003, -ST1005, -QF1005] # Names follow the paper's Greek, and messages may start with "Gorgonia".
  exclusions:
    rules:
      - linters: [errcheck]
        source: 'defer .*\.Close\(\)' # of what was only read
formatters:
  enable: [gofmt]
