version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, intrange, lll, nilerr, revive, unconvert, unparam, usestdlibvars]
  disable: [govet] # .ci/run calls go vet itself
  settings:
    lll:
      line-length: 140
    depguard:
      rules:
        base:
          files: ["**/internal/base/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base]
          deny: &later
            - { pkg: offcourse/internal, desc: a wing imports only those before it; see docs/architecture.md }
            - { pkg: offcourse/pipeline, desc: the front door is for library users }
        program:
          files: ["**/internal/program/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program]
          deny: *later
        input:
          files: ["**/internal/input/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input]
          deny: *later
        paper:
          files: ["**/internal/paper/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input, offcourse/internal/paper]
          deny: *later
        judge:
          files: ["**/internal/judge/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input, offcourse/internal/paper, offcourse/internal/judge]
          deny: *later
        bus:
          files: ["**/internal/bus/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input, offcourse/internal/paper, offcourse/internal/judge, offcourse/internal/bus]
          deny: *later
        source:
          files: ["**/internal/source/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input, offcourse/internal/paper, offcourse/internal/judge, offcourse/internal/bus, offcourse/internal/source]
          deny: *later
        desk:
          files: ["**/internal/desk/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input, offcourse/internal/paper, offcourse/internal/judge, offcourse/internal/bus, offcourse/internal/source, offcourse/internal/desk]
          deny: *later
        analysis:
          files: ["**/internal/analysis/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input, offcourse/internal/paper, offcourse/internal/judge, offcourse/internal/bus, offcourse/internal/source, offcourse/internal/desk, offcourse/internal/analysis]
          deny: *later
        demo:
          files: ["**/internal/demo/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input, offcourse/internal/paper, offcourse/internal/judge, offcourse/internal/bus, offcourse/internal/source, offcourse/internal/desk, offcourse/internal/analysis, offcourse/internal/demo]
          deny: *later
        testkit:
          files: ["**/internal/testkit/**", "!$test"]
          list-mode: lax
          allow: [offcourse/internal/base, offcourse/internal/program, offcourse/internal/input, offcourse/internal/paper, offcourse/internal/judge, offcourse/internal/bus, offcourse/internal/source, offcourse/internal/desk, offcourse/internal/analysis, offcourse/internal/demo, offcourse/internal/testkit]
          deny: *later
  exclusions:
    presets: [std-error-handling]
    rules:
      - { path: _test\.go$, linters: [lll] }
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
