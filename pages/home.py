"""Which page fits which shop."""

import streamlit as st

from flowbatch.files.schema import SCHEMAS
from flowbatch.ui import navigation
from flowbatch.ui.diagrams import DIAGRAMS
from flowbatch.ui.jobs import warm_up_once

navigation.enter()

SHOPS = {
    "steel": (
        "In which order should I make my lots?",
        "For a melt shop: a converter feeds a continuous caster, and only a few ladles can wait in between.",
    ),
    "unit": (
        "How large should my batches be?",
        "For identical parts that pass two machines in turn, with a setup for each batch on both.",
    ),
    "assembly": (
        "Which jobs should I assemble together?",
        "For a shop where several machines each make one component, and one station assembles jobs in batches.",
    ),
}

st.title("flowbatch", anchor=False)
st.markdown(
    "Upload your orders and get the best schedule, with proof of how good it is. "
    "Choose the page that looks like your shop: each opens on a worked sample."
)
with st.container(horizontal=True, key="cards"):
    for model, page in navigation.PAGES.items():
        with st.container(border=True, height="stretch"):
            question, fits = SHOPS[model]
            st.subheader(SCHEMAS[model].page, anchor=False)
            st.image(DIAGRAMS[model], width=360)
            st.markdown(f"**{question}**\n\n{fits}", width="stretch")
            st.space("stretch")
            st.page_link(page, label=f"Open {SCHEMAS[model].page.lower()}", icon=":material/arrow_forward:")
st.caption(
    "CSV files and Excel workbooks are read as they are. Your orders stay in this session's memory and are not stored."
)
warm_up_once()
