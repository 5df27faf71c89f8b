package memory

import (
	"fmt"
	"math"
	"os"
	"path"
	"strings"
	"syscall"
)

// systemRoom is what the machine, the control group and ulimit leave, when Go uses some bytes and has others mapped but idle.
func systemRoom(used, idle float64) float64 {
	room := math.Inf(1)
	if info := new(syscall.Sysinfo_t); syscall.Sysinfo(info) == nil {
		room = (float64(info.Totalram)+float64(info.Totalswap))*float64(info.Unit) - used
	}
	groups, _ := os.ReadFile("/proc/self/cgroup") // With none, only the root is looked at.
	_, own, _ := strings.Cut(string(groups), "0::")
	own, _, _ = strings.Cut(own, "\n")
	for group := path.Clean("/" + own); ; group = path.Dir(group) {
		room = min(room, firstNumber("/sys/fs/cgroup"+group+"/memory.max")-used)
		if group == "/" {
			break
		}
	}
	room = min(room, firstNumber("/sys/fs/cgroup/memory/memory.limit_in_bytes")-used)

	var addresses, data syscall.Rlimit
	if mapped := firstNumber("/proc/self/statm"); syscall.Getrlimit(syscall.RLIMIT_AS, &addresses) == nil && !math.IsInf(mapped, 1) {
		const forThreads = 256 << 20
		room = min(room, float64(addresses.Cur)-mapped*float64(os.Getpagesize())+idle-forThreads)
	}
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &data) == nil {
		room = min(room, float64(data.Cur)-used)
	}
	return room
}

// firstNumber is that of a file, or +Inf if it has none.
func firstNumber(path string) (x float64) {
	text, _ := os.ReadFile(path) // Then there is no number.
	if _, err := fmt.Sscan(string(text), &x); err != nil {
		return math.Inf(1)
	}
	return x
}
