/* Stands in for a virtual environment's Scripts\python.exe, which the embedded Python lacks.
 * Like the real one it stays, as the interpreter's parent, and takes the interpreter with it when killed. */
#include <stdio.h>
#include <wchar.h>
#include <windows.h>

static int fail(const char *what)
{
    fprintf(stderr, "The launcher could not %s (error %lu).\n", what, GetLastError());
    return 101;
}

static BOOL WINAPI leave_to_the_interpreter(DWORD event)
{
    return TRUE;
}

static const wchar_t *after_program(const wchar_t *command)
{
    for (BOOL quoted = FALSE; *command && (quoted || *command != L' '); command++)
        quoted ^= *command == L'"';
    return command;
}

int main(void)
{
    static wchar_t self[MAX_PATH], command[32768];
    GetModuleFileNameW(NULL, self, MAX_PATH);
    /* From this, Python takes sys.executable and finds pyvenv.cfg. */
    SetEnvironmentVariableW(L"__PYVENV_LAUNCHER__", self);
    swprintf(command, ARRAYSIZE(command), L"C:\\Python\\python.exe%ls", after_program(GetCommandLineW()));

    /* The interpreter's own children break away from the job, and so outlive it. */
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {
        .BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK,
    };
    HANDLE job = CreateJobObjectW(NULL, NULL);
    if (!SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits))
        return fail("make a job");

    STARTUPINFOW startup;
    PROCESS_INFORMATION python;
    GetStartupInfoW(&startup);
    SetConsoleCtrlHandler(leave_to_the_interpreter, TRUE);
    if (!CreateProcessW(NULL, command, NULL, NULL, TRUE, 0, NULL, NULL, &startup, &python))
        return fail("start Python");
    AssignProcessToJobObject(job, python.hProcess);

    DWORD code;
    WaitForSingleObject(python.hProcess, INFINITE);
    return GetExitCodeProcess(python.hProcess, &code) ? (int)code : fail("read Python's exit code");
}
