# shellcheck shell=bash
# Three hosts, web1 to web3: sshd processes on loopback with throwaway keys. Each logs in to a
# directory of its own name, which is its HOME. The file "hosts" lists them.

# shellcheck source=t/cli/recipe-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/recipe-lib.sh"

PATH=$PATH:/usr/sbin
declare -A servers

# start_host NAME: on the first free port from a random one, below those given out to clients.
start_host() {
	local port=$((10000 + SRANDOM % 20000)) tries log said
	mkdir -p "$1/var/log"
	ln -s ../mnt "$1/mnt"
	for ((tries = 0; tries < 20; tries++, port++)); do
		cat >"ssh/$1.conf" <<-END
			ListenAddress 127.0.0.1:$port
			HostKey $PWD/ssh/host
			AuthorizedKeysFile $PWD/ssh/user.pub
			AuthenticationMethods publickey
			PidFile none
			StrictModes no
			PermitUserRC no
			SetEnv HOME=$PWD/$1 PATH=$FSIEVE_BUILDDIR/cmd:/usr/bin:/bin
			ForceCommand cd && sh -c "\$(cat login 2>/dev/null || echo "\$SSH_ORIGINAL_COMMAND")"
		END
		exec {log}< <(exec "$(command -v sshd)" -De -f "$PWD/ssh/$1.conf" 2>&1)
		servers[$1]=$!
		read -r said <&"$log"
		if [[ $said = 'Server listening'* ]]; then
			printf 'Host %s\nPort %s\n' "$1" "$port" >>ssh/config
			return
		fi
	done
	fail "sshd does not start: $said"
}

stop_host() {
	kill "${servers[$1]}" 2>/dev/null || true
	wait "${servers[$1]}" || true
	unset "servers[$1]"
}

stop_fleet() {
	local name
	for name in "${!servers[@]}"; do
		stop_host "$name"
	done
}

start_fleet() {
	needs parallel ssh sshd ssh-keygen
	[[ $(getent passwd "$(id -u)") = *sh ]] || skip "needs a user who may log in"
	# Run as root, sshd insists on this empty directory, which its service makes at each boot.
	[ "$(id -u)" != 0 ] || mkdir -p /run/sshd
	export HOME=$PWD
	mkdir ssh mnt bin
	ssh-keygen -qt ed25519 -N '' -f ssh/host
	ssh-keygen -qt ed25519 -N '' -f ssh/user
	echo "fleet $(cat ssh/host.pub)" >ssh/known
	cat >ssh/config <<-END
		HostName 127.0.0.1
		HostKeyAlias fleet
		UserKnownHostsFile $PWD/ssh/known
		GlobalKnownHostsFile /dev/null
		IdentityFile $PWD/ssh/user
		IdentitiesOnly yes
		IdentityAgent none
		KexAlgorithms curve25519-sha256
		ConnectTimeout 60
	END
	# The recipes name no configuration, and must not get the user's.
	printf '#!/bin/sh\nexec %s -F %s "$@"\n' "$(command -v ssh)" "$PWD/ssh/config" >bin/ssh
	chmod +x bin/ssh
	PATH=$PWD/bin:$PATH
	trap stop_fleet EXIT
	local name
	for name in web{1..3}; do
		start_host "$name"
		echo "$name" >>hosts
	done
}
