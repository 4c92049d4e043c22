/* The functions of FMI 2.0 that must be there, but that the importer has no need to call. */
#define REFUSE(name) int fmi2##name(void) { return 3; }

REFUSE(GetTypesPlatform) REFUSE(GetVersion) REFUSE(SetDebugLogging) REFUSE(Reset) REFUSE(GetString)
REFUSE(GetDirectionalDerivative) REFUSE(GetRealOutputDerivatives) REFUSE(CancelStep)
REFUSE(GetStatus) REFUSE(GetIntegerStatus) REFUSE(GetStringStatus)
