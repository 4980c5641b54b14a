GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GORELEASER    := github.com/goreleaser/goreleaser/v2@v2.17.0
ACTIONLINT    := github.com/rhysd/actionlint/cmd/actionlint@v1.7.12
TERRAFORM     := 1.11.4

# What builds report until a tag says otherwise.
CURRENT := 0.3.0
# Terraform passes over pre-releases, so the plugin's folder has the plain version.
RELEASE := $(or $(patsubst v%,%,$(shell git describe --tags --abbrev=0 --match 'v[0-9]*' --exclude '*-*' 2>/dev/null)),$(CURRENT))
COMMIT  := $(shell git describe --tags --exact-match >/dev/null 2>&1 || git rev-parse --short HEAD 2>/dev/null)
VERSION ?= $(RELEASE)$(if $(COMMIT),+$(COMMIT))
LDFLAGS := -X github.com/rbac-as-code/terraform-provider-rbac/internal/version.stamped=$(VERSION)

EXE        := $(shell go env GOEXE)
PLUGIN_DIR ?= $(if $(EXE),$(APPDATA)/terraform.d,$(HOME)/.terraform.d)/plugins
# A source without a host means registry.terraform.io to Terraform, and registry.opentofu.org to OpenTofu.
REGISTRIES := registry.terraform.io registry.opentofu.org
PLUGIN     := rbac-as-code/rbac/$(RELEASE)/$(shell go env GOOS)_$(shell go env GOARCH)
FUZZTIME   ?= 30s

export PATH := $(PATH):$(CURDIR)/bin
export CHECKPOINT_DISABLE := 1
# As in a release. One setting for all targets also lets them share compiled packages.
export CGO_ENABLED := 0

.PHONY: build demo test race chaos bench fuzz lint docs docs-check install dist terraform

build:
	go build -ldflags '$(LDFLAGS)' -o bin/ . ./cmd/rbacctl

demo: build terraform
	@go run ./internal/tools/demo -provider bin/terraform-provider-rbac$(EXE) -rbacctl bin/rbacctl$(EXE)

# Tests mostly wait for Terraform, so more of them run at once than there are cores.
test: terraform
	go test -parallel 4 -timeout 20m ./...

# The race detector needs cgo. Its pointer checks would mostly slow down SQLite.
RACE := CGO_ENABLED=1 go test -race -gcflags='modernc.org/...=-dwarf=false -d=checkptr=0' -parallel 4
race: terraform
	$(RACE) ./internal/client/... ./internal/impact
	$(RACE) ./internal/provider -run '^TestAnyOrderGivesTheSameResult$$'

chaos: terraform
	go test ./internal/provider -run '^TestChaos$$' -chaos.seeds 50 -parallel 4 -timeout 60m -count 1 -v

bench: terraform
	go test ./internal/bench -run '^$$' -bench . -benchtime 1x -timeout 60m

fuzz: terraform
	go test ./internal/duration -run '^$$' -fuzz FuzzParse -fuzztime $(FUZZTIME)
	go test ./internal/access -run '^$$' -fuzz FuzzPermission -fuzztime $(FUZZTIME)
	go test ./internal/access -run '^$$' -fuzz FuzzAttributes -fuzztime $(FUZZTIME)
	go test ./internal/client/platforms/scim -run '^$$' -fuzz FuzzUserReply -fuzztime $(FUZZTIME)
	go test ./internal/export -run '^$$' -fuzz FuzzFolder -fuzztime $(FUZZTIME) -fuzzminimizetime 1s
	go test ./internal/roster -run '^$$' -fuzz FuzzParse -fuzztime $(FUZZTIME) -fuzzminimizetime 1s
	go test ./internal/tfstate -run '^$$' -fuzz FuzzState -fuzztime $(FUZZTIME) -fuzzminimizetime 1s
	go test ./internal/provider -run '^$$' -fuzz FuzzImportID -fuzztime $(FUZZTIME)
	go test ./internal/review -run '^$$' -fuzz FuzzPlan -fuzztime $(FUZZTIME) -fuzzminimizetime 1s

lint: bin/golangci-lint$(EXE) bin/actionlint$(EXE)
	go vet ./...
	bin/golangci-lint run
	bin/actionlint .github/workflows/*.yml examples/github-actions/workflows/*.yml

docs:
	sh tools/docs.sh write

docs-check:
	sh tools/docs.sh check

install: build
	set -e; for registry in $(REGISTRIES); do \
	  dir='$(PLUGIN_DIR)'/$$registry/$(PLUGIN); \
	  mkdir -p "$$dir"; \
	  rm -f "$$dir"/terraform-provider-rbac*; \
	  cp bin/terraform-provider-rbac$(EXE) "$$dir/terraform-provider-rbac_v$(RELEASE)$(EXE)"; \
	done
	go install -ldflags '$(LDFLAGS)' ./cmd/rbacctl

dist: bin/goreleaser$(EXE)
	bin/goreleaser check
	VERSION='$(VERSION)' bin/goreleaser release --snapshot --clean --skip=sign

terraform:
	@command -v terraform >/dev/null || { mkdir -p bin && go -C tools tool hc-install install -version $(TERRAFORM) -path '$(CURDIR)/bin' terraform; }

bin/golangci-lint$(EXE): GNUmakefile
	GOBIN='$(CURDIR)/bin' go install $(GOLANGCI_LINT)

bin/actionlint$(EXE): GNUmakefile
	GOBIN='$(CURDIR)/bin' go install $(ACTIONLINT)

bin/goreleaser$(EXE): GNUmakefile
	GOBIN='$(CURDIR)/bin' go install $(GORELEASER)
