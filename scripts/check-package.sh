#!/usr/bin/env bash
# Installs porekeeper in the two ways that users do, into empty folders and without Rust, and uses each installation.
# The tarball is made from the working tree, and the git installation from the last commit.
set -euo pipefail
cd "$(dirname "$0")/.."
repository=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export npm_config_audit=false npm_config_fund=false npm_config_prefer_offline=true npm_config_loglevel=error

step() { printf -- '-- %s (at %d s)\n' "$1" "$SECONDS"; }

# Rust may share a folder with everything else, so the PATH holds only links to the tools that a user needs.
mkdir "$scratch/bin"
ln -s "$(node -p process.execPath)" "$scratch/bin/node"
for tool in npm git sh basename sed uname; do ln -s "$(command -v "$tool")" "$scratch/bin/$tool"; done
as_user() { PATH="$scratch/bin" "$@"; }

run_demo() {
  as_user "$1" demo --seconds 10 --out-dir demo >demo.txt
  tail -n 1 demo.txt | grep -E '^enrichment: [0-9]+\.[0-9]x'
  test -s demo/report.html
  grep 'Computing with the native core' demo/demo.log
}

step 'Pack from the files that the Dockerfile is given'
mkdir "$scratch/source"
sed -n 's/^!//p' .dockerignore | xargs git ls-files -z -- | xargs -0 cp --parents -t "$scratch/source"
(cd "$scratch/source" && as_user npm pack --pack-destination "$scratch")

step 'Install the tarball'
mkdir "$scratch/tarball" && cd "$scratch/tarball"
as_user npm install --global --prefix . "$scratch"/porekeeper-*.tgz
run_demo bin/porekeeper

step 'Install from git'
mkdir "$scratch/git" && cd "$scratch/git"
echo '{ "type": "module" }' >package.json
as_user npm install "git+file://$repository#$(git -C "$repository" rev-parse HEAD)"
run_demo node_modules/.bin/porekeeper

step 'Type-check and run a user of the library'
cp "$repository/test/package/consumer.ts" .
"$repository/node_modules/.bin/tsc" --strict --module nodenext --target es2022 --lib es2022 \
  --typeRoots "$repository/node_modules/@types" --types node consumer.ts
as_user node consumer.js
step 'Done'
