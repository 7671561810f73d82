; The Windows installer. pack.py defines VERSION, FOLDER (the standalone build), ICON and OUTPUT.
; It removes only what it installs. Records are in each user's own data folder, which it never touches.
Unicode true
ManifestDPIAware true
RequestExecutionLevel admin
Name "Cellstand"
OutFile "${OUTPUT}"
InstallDir "$PROGRAMFILES64\Cellstand"
BrandingText "Cellstand ${VERSION}"

!include LogicLib.nsh
!include MUI2.nsh
!include x64.nsh

!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\Cellstand"
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Cellstand will be removed. Records, benches and settings stay where they are."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be opened for writing. Its files must not change in the middle of a test.
!macro RefuseWhileRunning PROGRAM
  ${If} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${If} ${Errors}
      MessageBox MB_ICONSTOP "Cellstand is running. Let its tests end, close it, and try again." /SD IDOK
      SetErrorLevel 2
      Abort
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

!macro RemoveProgram
  SetRegView 64
  SetShellVarContext all
  !insertmacro RefuseWhileRunning cellstand.exe
  !insertmacro RefuseWhileRunning cellstand-desktop.exe
  ${If} ${FileExists} "$INSTDIR\cellstand.exe"
    RMDir /r "$INSTDIR\_internal"
    RMDir /r "$INSTDIR\licences"
    Delete "$INSTDIR\cellstand-desktop.exe"
    Delete "$INSTDIR\cellstand.exe"
  ${EndIf}
!macroend

Function .onInit
  ${IfNot} ${RunningX64}
    MessageBox MB_ICONSTOP "Cellstand needs 64-bit Windows." /SD IDOK
    Abort
  ${EndIf}
FunctionEnd

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${FOLDER}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Cellstand.lnk" "$INSTDIR\cellstand-desktop.exe"
  WriteRegStr HKLM "${LISTING}" DisplayName "Cellstand"
  WriteRegStr HKLM "${LISTING}" DisplayVersion "${VERSION}"
  WriteRegStr HKLM "${LISTING}" DisplayIcon "$INSTDIR\cellstand-desktop.exe"
  WriteRegStr HKLM "${LISTING}" InstallLocation "$INSTDIR"
  WriteRegStr HKLM "${LISTING}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKLM "${LISTING}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKLM "${LISTING}" NoModify 1
  WriteRegDWORD HKLM "${LISTING}" NoRepair 1
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$SMPROGRAMS\Cellstand.lnk"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey HKLM "${LISTING}"
SectionEnd
