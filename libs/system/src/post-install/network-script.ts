/**
 * Sets a static address, and takes it back unless `$dir/confirmed` appears in time. It runs as a detached job, so the
 * revert needs nobody. With ifupdown it edits only the method, address, gateway and DNS lines of that interface's stanza.
 */
export const NETWORK_SCRIPT = `
ip link show dev "$interfaceName" > /dev/null || exit
if nmcli -t -f DEVICE connection show --active 2> /dev/null | grep -qxF "$interfaceName"; then
  echo "NetworkManager manages $interfaceName."; exit 64
elif networkctl list --no-legend "$interfaceName" 2> /dev/null | grep -qE 'configur(ed|ing)'; then
  file=/etc/systemd/network/05-hostkeep-$interfaceName.network
  { printf '[Match]\\nName=%s\\n\\n[Network]\\nAddress=%s\\n' "$interfaceName" "$staticAddress"
    [ -z "$gateway" ] || echo "Gateway=$gateway"
    for server in $dnsServers; do echo "DNS=$server"; done; } > "$dir/new"
  use() { "$@"; networkctl reload; networkctl reconfigure "$interfaceName"; }
else
  file=$(grep -lsE "^[[:space:]]*iface[[:space:]]+$interfaceName[[:space:]]+inet[[:space:]]" /etc/network/interfaces /etc/network/interfaces.d/* | head -n 1)
  [ -n "$file" ] || { echo "Neither systemd-networkd nor ifupdown manages $interfaceName."; exit 64; }
  awk -v name="$interfaceName" -v address="$staticAddress" -v gateway="$gateway" -v dns="$dnsServers" '
    $1 ~ /^(iface|auto|allow-.*|mapping|source.*)$/ { inside = !seen && $1 == "iface" && $2 == name && $3 == "inet" }
    inside && !seen { seen = 1; print "iface " name " inet static\\n    address " address
      if (gateway) print "    gateway " gateway; if (dns) print "    dns-nameservers " dns; next }
    inside && ($1 ~ /^(address|netmask|broadcast|network)$/ || (gateway && $1 == "gateway") || (dns && $1 == "dns-nameservers")) { next }
    { print }' "$file" > "$dir/new"
  use() { ifdown --force "$interfaceName"; ip -4 address flush dev "$interfaceName"; "$@"; ifup "$interfaceName"; }
fi
[ ! -e "$file" ] || cp -p "$file" "$dir/old" || exit
restore() { if [ -e "$dir/old" ]; then cp -p "$dir/old" "$file"; else rm -f "$file"; fi; }
echo "HOSTKEEP old $(ip -o -4 address show dev "$interfaceName" | awk '{ print $4; exit }')"
sleep 2
use install -m 644 "$dir/new" "$file"
for second in $(seq "$revertSeconds"); do
  sleep 1
  if [ -e "$dir/confirmed" ] && ip -o -4 address show dev "$interfaceName" | grep -qF " $staticAddress "; then echo "HOSTKEEP file $file"; exit 0; fi
done
use restore
exit 65`;

export const [UNSUPPORTED, REVERTED] = [64, 65];
