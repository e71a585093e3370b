# shellcheck shell=bash
# Finds and installs what the tests and the linters need. Source it from the repository's root.

has_node() {
  command -v npm >/dev/null &&
    node -e 'const [a, b] = process.versions.node.split("."); process.exit(+(a * 100 + +b < 2019))' 2>/dev/null
}

has_python() {
  python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

has_chromium() {
  node tests/support/chromium.mjs >/dev/null
}

# Each keeps a copy of its lock file, and installs again only when that has changed.
install_node_packages() {
  cmp -s package-lock.json node_modules/.installed && return
  echo "Installing npm packages into node_modules/"
  npm ci --include=dev --no-audit --no-fund && cp package-lock.json node_modules/.installed
}

install_python_packages() {
  cmp -s tests/requirements.txt .venv/.installed && return
  echo "Installing Python packages into .venv/"
  # The file lists every package. pip could not resolve it: awscli and scim2-cli want different
  # versions of docutils, which both use only for their help.
  python3 -m venv .venv &&
    .venv/bin/pip install --quiet --disable-pip-version-check --no-compile --no-deps -r tests/requirements.txt &&
    cp tests/requirements.txt .venv/.installed
}

# Names it in POSTERN_OAUTH2_PROXY: the one on the PATH, or else conda-forge's, which goes in .tools/.
install_oauth2_proxy() {
  local own=$PWD/.tools/oauth2-proxy
  POSTERN_OAUTH2_PROXY=$(command -v oauth2-proxy || echo "$own/bin/oauth2-proxy")
  if [[ ! -x $POSTERN_OAUTH2_PROXY ]]; then
    command -v micromamba >/dev/null &&
      micromamba create --yes --quiet --prefix "$own" --channel conda-forge "oauth2-proxy=7" || return
  fi
  export POSTERN_OAUTH2_PROXY
}

terraform_version=1.15.5 aws_provider_version=6.46.0
terraform_home=$PWD/.terraform

has_terraform() {
  [[ -x $terraform_home/bin/terraform ]] || command -v terraform >/dev/null
}

# Puts Terraform on the PATH, set to take the AWS provider from .terraform/ and from nowhere else.
install_terraform() {
  local wanted="terraform $terraform_version, aws $aws_provider_version"
  export PATH=$terraform_home/bin:$PATH CHECKPOINT_DISABLE=1
  if [[ $(cat "$terraform_home/.installed" 2>/dev/null) != "$wanted" ]]; then
    rm -rf "$terraform_home"
    if command -v micromamba >/dev/null; then
      terraform_from_conda_forge || return
    else
      terraform_from_hashicorp || return
    fi
    echo "$wanted" >"$terraform_home/.installed"
  fi
  export TF_CLI_CONFIG_FILE=$terraform_home/terraformrc
  printf 'provider_installation {\n  filesystem_mirror { path = "%s" }\n}\n' \
    "$terraform_home/plugins" >"$TF_CLI_CONFIG_FILE"
}

terraform_from_conda_forge() {
  echo "Installing Terraform and the AWS provider from conda-forge into .terraform/"
  micromamba create --yes --quiet --prefix "$terraform_home" --channel conda-forge \
    "terraform=$terraform_version" "terraform-provider-aws=$aws_provider_version"
}

terraform_from_hashicorp() (
  mkdir -p "$terraform_home/bin" && cd "$terraform_home" || exit
  type -P terraform >/dev/null || download_terraform || exit
  echo "Installing the AWS provider from Terraform's registry into .terraform/"
  printf 'terraform {\n  required_providers {\n    aws = { source = "hashicorp/aws", version = "%s" }\n  }\n}\n' \
    "$aws_provider_version" >main.tf
  TF_DATA_DIR=data terraform init -input=false >/dev/null && mv data/providers plugins
)

download_terraform() {
  local release=https://releases.hashicorp.com/terraform/$terraform_version processor=amd64 archive
  [[ $(uname -m) == x86_64 ]] || processor=arm64
  archive=terraform_${terraform_version}_linux_$processor.zip
  echo "Downloading $release/$archive"
  curl -fsSLO "$release/$archive" &&
    curl -fsSL "$release/terraform_${terraform_version}_SHA256SUMS" | grep -F " $archive" | sha256sum --check &&
    unzip -q "$archive" terraform -d bin
}
