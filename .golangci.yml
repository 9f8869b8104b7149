version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocognit
    - gocritic
    - nilerr
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    gocognit:
      min-complexity: 40
    gocritic:
      disabled-checks: [appendAssign, ifElseChain]
    staticcheck:
      dot-import-whitelist: [github.com/mmcloughlin/avo/build, github.com/mmcloughlin/avo/operand]
  exclusions:
    rules:
      # avo's instructions are meant to read like assembly.
      - path: kernel/gen/|^[a-z]+\.go$
        text: dot-imports

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
