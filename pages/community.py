from nearwatt.i18n import t
from nearwatt.ui import widgets

widgets.heading(t("Community"), t("Who is here?"))
